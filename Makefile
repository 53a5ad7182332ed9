PYTHON ?= python3
DEMO_RUNS = schaefer r-schaefer monthly state-space survey-weighted csa survey-tac ices-rb

.PHONY: demo test test-installs benchmark set-up

demo: set-up
	.venv/bin/comparative run pandalus_west_greenland crangon_simulated \
		$(addprefix --run ,$(DEMO_RUNS)) --out results

test:
	$(PYTHON) scripts/set_up.py --tests
	.venv/bin/tox

test-installs:
	$(PYTHON) scripts/set_up.py --tests
	.venv/bin/tox -e lowest,installs

benchmark: set-up
	.venv/bin/python -m benchmarks

set-up:
	$(PYTHON) scripts/set_up.py
