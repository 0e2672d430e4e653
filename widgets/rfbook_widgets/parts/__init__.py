"""What panels are built from. Nothing here is public."""
