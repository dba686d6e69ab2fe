"""The tools that come with pcaxemu. They drive it through its command line alone."""
