"""From runs to the base case and its catch (`decide`), and then to the whole answer (`answer`)."""
