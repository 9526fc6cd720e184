"""Tables and plots that compare run folders."""
