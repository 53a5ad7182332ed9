"""The app: it draws the reading and the answer in a browser, and computes nothing."""
