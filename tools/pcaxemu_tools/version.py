"""The release's number. The Makefile reads it from here too."""
VERSION = "1.1.0"
