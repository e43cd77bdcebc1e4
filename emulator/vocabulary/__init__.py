"""The words that chip definitions are written in. `emulator` exports them all."""
