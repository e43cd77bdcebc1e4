"""Time, voltages and the network of values that chips are built from. It knows nothing of I2C."""
