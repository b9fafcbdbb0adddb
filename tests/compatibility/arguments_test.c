/* Callers that were built with an older or a newer header than the library. */
#include "tests/support/support.h"

#include <stdio.h>
#include <unistd.h>

static void the_header_and_the_library_have_one_version(void **state)
{
    (void)state;
    char version[64];
    (void)snprintf(version, sizeof version, "%d.%d.%d", HENCE_VERSION_MAJOR, HENCE_VERSION_MINOR,
                   HENCE_VERSION_PATCH);
    assert_string_equal(hence_version(), version);
}

static void a_later_option_is_refused_only_if_it_is_set(void **state)
{
    struct fixture *fixture = *state;
    struct {
        hence_txn_options known;
        uint64_t later;
    } options = {.known = {.size = sizeof options}};
    hence_txn *txn = NULL;
    assert_ok(hence_begin(fixture->store, HENCE_READ, &options.known, &txn));
    hence_rollback(txn);
    options.later = 1;
    assert_fails(hence_begin(fixture->store, HENCE_READ, &options.known, &txn), HENCE_INVALID,
                 "later version");
    assert_null(txn);
    assert_fails(hence_check(fixture->store, NULL, &options.known), HENCE_INVALID, "later version");
    assert_fails(
        hence_backup(fixture->store, fixture_path(fixture, "backup"), NULL, &options.known, NULL),
        HENCE_INVALID, "later version");
}

static void options_without_a_size_are_not_ignored(void **state)
{
    struct fixture *fixture = *state;
    hence_txn *txn = NULL;
    assert_fails(
        hence_begin(fixture->store, HENCE_READ, &(hence_txn_options){.deny_files = true}, &txn),
        HENCE_INVALID, "HENCE_INIT");
    txn = fixture_begin(fixture, HENCE_WRITE);
    assert_fails(hence_load(txn, &(hence_input){.path = "hence:rdfs"}), HENCE_INVALID,
                 "HENCE_INIT");
    assert_fails(hence_commit(txn, NULL), HENCE_INVALID, "rolled back");
}

static void a_later_choice_is_refused(void **state)
{
    struct fixture *fixture = *state;
    hence_txn *txn = NULL;
    assert_fails(hence_begin(fixture->store, (hence_access)2, NULL, &txn), HENCE_INVALID, "access");
    const hence_txn_options limits = {.size = sizeof limits, .maintenance = (hence_maintenance)3};
    assert_fails(hence_begin(fixture->store, HENCE_WRITE, &limits, &txn), HENCE_INVALID,
                 "maintenance");
    const hence_export_options options = {.size = sizeof options, .facts = (hence_facts)3};
    txn = fixture_begin(fixture, HENCE_READ);
    assert_fails(hence_export(txn, &options, buffer_sink(&fixture->warnings)), HENCE_INVALID,
                 "choice of facts");
    hence_rollback(txn);
}

static void a_shorter_report_is_not_overrun(void **state)
{
    hence_summary summary = {.size = offsetof(hence_summary, explicit_facts), .explicit_facts = 77};
    hence_txn *txn = fixture_begin(*state, HENCE_READ);
    assert_ok(hence_summarise(txn, &summary));
    hence_rollback(txn);
    assert_int_equal(summary.version, 1);
    assert_int_equal(summary.explicit_facts, 77);
}

static void note_setting(void *out, const hence_setting *setting)
{
    buffer_format(out, "%s=%s ", setting->name, setting->value);
}

static void settings_hold_from_version_zero(void **state)
{
    struct fixture *fixture = *state;
    const char *path = fixture_path(fixture, "other");
    hence_option settings[] = {{"swrl-negation-as-failure", "on"}, {"log-retention", "lots"}};
    const hence_create_options options = {
        .size = sizeof options, .settings = settings, .setting_count = COUNT_OF(settings)};
    hence_store *store = NULL;
    assert_fails(hence_create(path, &options, &store), HENCE_INVALID, "takes a size");
    settings[1] = settings[0];
    assert_fails(hence_create(path, &options, &store), HENCE_INVALID, "twice");
    assert_int_not_equal(access(path, F_OK), 0);
    settings[1] = (hence_option){"log-retention", "1G"};
    assert_ok(hence_create(path, &options, &store));
    hence_txn *txn = NULL;
    fixture->warnings.size = 0;
    assert_ok(hence_begin(store, HENCE_READ, NULL, &txn));
    assert_ok(hence_settings(txn, note_setting, &fixture->warnings));
    hence_rollback(txn);
    assert_non_null(strstr(buffer_terminated(&fixture->warnings),
                           "log-retention=1G swrl-negation-as-failure=on"));
    assert_ok(hence_check(store, NULL, NULL));
    assert_ok(hence_destroy(store, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_and_the_library_have_one_version),
        STORE_TEST(a_later_option_is_refused_only_if_it_is_set),
        STORE_TEST(options_without_a_size_are_not_ignored),
        STORE_TEST(a_later_choice_is_refused),
        STORE_TEST(a_shorter_report_is_not_overrun),
        STORE_TEST(settings_hold_from_version_zero)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
