"""The baseline: runs a command with a bare array of registers behind umockdev's /dev/i2c-1.

It is a script for the system's Python, which has the GObject bindings.
"""

import subprocess
import sys

import gi

gi.require_version("UMockdev", "1.0")
from gi.repository import UMockdev  # noqa: E402

I2C_FUNCS, I2C_SMBUS = 0x0705, 0x0720
REGISTERS = [0x29] * 256


def handle(handler, client):
    request = client.get_request()
    if request == I2C_SMBUS:
        arguments = client.get_arg().resolve(0, 16)
        command = arguments.retrieve()[1]
        arguments.resolve(8, 1).update(0, [REGISTERS[command]])
    elif request == I2C_FUNCS:
        client.get_arg().resolve(0, 8).update(0, (0x0FFF_8009).to_bytes(8, sys.byteorder))
    client.complete(0, 0)
    return True


testbed, handler = UMockdev.Testbed.new(), UMockdev.IoctlBase()
testbed.add_from_string("P: /devices/i2c-1\nN: i2c-1\nE: SUBSYSTEM=i2c-dev\nE: DEVNAME=/dev/i2c-1\nA: dev=89:1\n")
handler.connect("handle-ioctl", handle)
testbed.attach_ioctl("/dev/i2c-1", handler)
sys.exit(subprocess.call(sys.argv[1:]))
