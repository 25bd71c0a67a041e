"""The parts of simulate.py. Times are in carrier periods since the field came on."""
