"""A price curve's exact worst case and fair window."""
