"""The Blend page's core in one HTML file, which needs no server, network or Python."""
