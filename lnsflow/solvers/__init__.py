"""One adapter for each back end. A back end's library is imported only when it first solves."""
