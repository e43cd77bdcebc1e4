"""Chips wired together on one bus, and the handles by which a test works them."""
