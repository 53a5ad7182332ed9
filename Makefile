# Each target is a task of scripts/tasks.py, which also runs where there is no make.
PYTHON ?= python3
TASKS = demo check test test-long test-installs invariants docs mutants benchmark set-up lock

.PHONY: $(TASKS)

$(TASKS):
	$(PYTHON) scripts/tasks.py $@
