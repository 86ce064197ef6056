"""All that touches private parts of other libraries."""
