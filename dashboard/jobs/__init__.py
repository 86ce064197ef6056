"""Work that is done off the event loop."""
