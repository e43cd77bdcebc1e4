"""Short scripts that teach I2C, and the waveforms that go with them. See docs/lessons.md."""
