# zlib reads gzip traces, whose checksums libarchive ignores.

LIBRARIES += zlib
PACKAGES += zlib1g-dev
