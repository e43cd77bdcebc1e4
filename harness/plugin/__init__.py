"""The pytest plugin. pytest loads `entry/pytest_i2cemu.py`, which imports the rest once a test asks for a bench."""
