# The checker reads proofs with a JSON parser that is not the product's.
pkg_check_modules(TEST_JANSSON REQUIRED IMPORTED_TARGET jansson)
target_link_libraries(proof_checker_test PRIVATE PkgConfig::TEST_JANSSON)
