"""Moving a panel's controls as the browser would."""

import datetime


def drag(chart, **markers):
    chart.values = chart.values | {name: [complex(z).real, complex(z).imag] for name, z in markers.items()}


def upload(button, path):
    file = {"name": path.name, "type": "", "size": 0, "content": memoryview(path.read_bytes())}
    button.value = ({**file, "last_modified": datetime.datetime.now()},)
