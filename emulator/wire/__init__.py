"""The I2C bus at the level of SCL and SDA.

master -- Lines -- wires -- edges -- bits -- Bus
                              '-- timing
"""
