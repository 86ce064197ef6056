"""Start-up, who may connect, and the frame around the pages."""
