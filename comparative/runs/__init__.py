"""From a case and its methods to plans, and from each plan to a finished run."""
