# Every target installs the Debian packages that it needs and lacks.
BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell nproc)
RUN_TESTS = /usr/bin/python3 -B scripts/run_tests.py
MAKEFLAGS += --no-print-directory

.PHONY: all demo install package test test-assertions test-sanitized test-threads test-long test-crashes fuzz fixture lint format bench clean

all:
	@scripts/install-packages build
	cmake -S . -B $(BUILD) -DCMAKE_BUILD_TYPE=Release
	cmake --build $(BUILD) -j $(JOBS) --target hence_product

install: all
	cmake --install $(BUILD) --prefix $(PREFIX)

package: all
	cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

demo: all
	@examples/demo $(BUILD)/hence

test:
	@scripts/install-packages build test
	cmake -S . -B $(BUILD) -DCMAKE_BUILD_TYPE=Release -DHENCE_TESTS=ON -DHENCE_WERROR=ON
	cmake --build $(BUILD) -j $(JOBS)
	$(RUN_TESTS) $(BUILD) -j $(JOBS)

test-sanitized:
	@scripts/install-packages build test
	cmake -S . -B $(BUILD)-asan -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS='-O1 -g1' \
	      -DHENCE_TESTS=ON -DHENCE_SANITIZE=address,undefined
	cmake --build $(BUILD)-asan -j $(JOBS)
	$(RUN_TESTS) $(BUILD)-asan -j $(JOBS)

test-threads:
	@scripts/install-packages build test
	cmake -S . -B $(BUILD)-tsan -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS='-O1 -g1' \
	      -DHENCE_TESTS=ON -DHENCE_SANITIZE=thread
	cmake --build $(BUILD)-tsan -j $(JOBS) --target hence
	$(RUN_TESTS) $(BUILD)-tsan -j $(JOBS) -R '^(http_(load|routes|guards)|large_changes)'

# Optimised, as the long tests need, but with the assertions on.
test-assertions:
	@scripts/install-packages build test
	cmake -S . -B $(BUILD)-assert -DCMAKE_BUILD_TYPE=Release -DHENCE_TESTS=ON -DHENCE_ASSERTIONS=ON
	cmake --build $(BUILD)-assert -j $(JOBS)
	$(RUN_TESTS) $(BUILD)-assert -j $(JOBS)

# A million commits by Backward/Forward alone, each compared with the reference reasoner, and ten
# minutes of load on the server.
test-long: test-assertions
	HENCE_COMMITS=1000000 $(BUILD)-assert/tests/random_history_test by_backward_forward_alone
	HENCE_LOAD_SECONDS=600 HENCE=$(abspath $(BUILD)-assert)/hence PYTHONPATH=tests/support \
	    /usr/bin/python3 -B tests/tools/server/http_load_test.py

# Stops each command at every write, sync, rename and allocation, and kills 1,000 at random.
test-crashes: test-assertions
	HENCE_CRASHES=all HENCE=$(abspath $(BUILD)-assert)/hence PYTHONPATH=tests/support \
	    /usr/bin/python3 -B tests/wal/crash_test.py -v
	HENCE_COMMITS=10000 HENCE_HISTORIES=200 HENCE_STRIDE=1 $(BUILD)-assert/tests/backup_test
	HENCE_FLIPS=50000 $(BUILD)-assert/tests/check_test
	HENCE_STRESS=2:41 HENCE=$(abspath $(BUILD)-assert)/hence PYTHONPATH=tests/support \
	    /usr/bin/python3 -B tests/storage/transaction/stress_test.py

# Ten minutes for each target, unless FUZZ says otherwise; see docs/internals/fuzzing.md.
fuzz:
	@scripts/install-packages build test fuzz
	cmake -S . -B $(BUILD)-fuzz -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS='-O1 -g1' \
	      -DCMAKE_C_COMPILER=clang -DHENCE_FUZZ=ON
	cmake --build $(BUILD)-fuzz -j $(JOBS) --target hence_fuzz
	/usr/bin/python3 -B tests/fuzz/run.py $(BUILD)-fuzz/tests/hence_fuzz $(BUILD)-fuzz/work $(FUZZ)

# Records this version's stores, backups and interface, for all later versions to be tested against.
fixture: all
	HENCE=$(abspath $(BUILD))/hence PYTHONPATH=tests/support \
	    /usr/bin/python3 -B tests/compatibility/record_release.py

lint:
	@scripts/install-packages build test lint
	cmake -S . -B $(BUILD) -DCMAKE_BUILD_TYPE=Release -DHENCE_TESTS=ON -DHENCE_WERROR=ON
	scripts/lint $(BUILD)

format:
	git ls-files '*.c' '*.h' | xargs clang-format -i

bench: all
	@scripts/install-packages bench
	/usr/bin/python3 bench/run.py --hence $(BUILD)/hence $(BENCH)

clean:
	rm -rf $(BUILD) $(BUILD)-*
