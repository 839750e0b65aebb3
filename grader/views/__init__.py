"""Results as terminal tables, CSV and HTML. Names and messages are only ever shown as text."""
