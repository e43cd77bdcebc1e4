"""The I2C bus at the level of bytes and messages, and the record of what passed over it."""
