# What the tests of guest memory and the loader need.

PACKAGES += time
