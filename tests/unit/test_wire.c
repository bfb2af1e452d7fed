#include "unit.h"

#include <string.h>

#include "net/endpoint.h"
#include "net/wire.h"

/* An IQ message of one sample, written out from docs/protocol.md. */
static const uint8_t SAMPLE[WIRE_HEADER_BYTES + 8] = {
    'R',       'L', 'A',      'B',      1, 0,  1,         0,        [8] = 1,
    2,         3,   4,        5,        6, 7,  8,         [16] = 9, [24] = 10,
    [32] = 11, 1,   [40] = 1, [44] = 1, 0, 12, [48] = 13, [56] = 8,
};

TEST(the_header_lies_as_the_protocol_page_says)
{
    wire_header header;
    uint8_t written[WIRE_HEADER_BYTES];
    assert_int_equal(wire_read_header(SAMPLE, sizeof SAMPLE, &header), ACCEPTED);
    assert_true(header.type == WIRE_IQ && header.run == 0x0807060504030201 &&
                header.sequence == 9 && header.drop == 10);
    assert_true(header.position == 267 && header.samples == 1 && header.streams == 1 &&
                header.relay == 12 && header.credit == 13);
    wire_write_header(&header, written);
    assert_memory_equal(written, SAMPLE, sizeof written);
}

static verdict verdict_with(size_t offset, uint8_t byte)
{
    wire_header header;
    uint8_t changed[sizeof SAMPLE];
    memcpy(changed, SAMPLE, sizeof SAMPLE);
    changed[offset] = byte;
    return wire_read_header(changed, sizeof changed, &header);
}

TEST(each_defect_of_a_message_gets_its_verdict)
{
    wire_header header;
    for (size_t size = 0; size < sizeof SAMPLE; size++)
        assert_int_equal(wire_read_header(SAMPLE, size, &header), REJECTED_TRUNCATED);
    assert_int_equal(verdict_with(0, 'X'), REJECTED_MALFORMED);
    assert_int_equal(verdict_with(4, 2), REJECTED_VERSION);
    assert_int_equal(verdict_with(7, 1), REJECTED_MALFORMED);
    assert_int_equal(verdict_with(43, 0x20), REJECTED_MALFORMED);
    assert_int_equal(verdict_with(56, 7), REJECTED_OVERSIZE);
    assert_int_equal(verdict_with(59, 1), REJECTED_OVERSIZE);
}

TEST(endpoints_are_read_as_people_write_them)
{
    const char *const cases[][2] = {
        {"tcp://host-1.lab:7000", "tcp://host-1.lab:7000"},
        {"host:80", "tcp://host:80"},
        {"TCP://[::1]:07000", "tcp://[::1]:7000"},
        {"ipc:///run/a b", "ipc:///run/a b"},
        {"tcp://host", NULL},
        {"tcp://host:70000", NULL},
        {"tcp://*:7000", NULL},
        {"tcp://::1:7000", NULL},
        {"tcp://[::1]", NULL},
        {"udp://host:1", NULL},
        {"tcp://a:1;b:2", NULL},
        {"tcp://host:0", NULL},
        {"ipc://", NULL},
        {"", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        endpoint parsed;
        failure why;
        assert_int_equal(endpoint_parse(cases[i][0], false, &parsed, &why), cases[i][1] != NULL);
        if (cases[i][1])
            assert_string_equal(parsed.text, cases[i][1]);
        else
            assert_non_null(strstr(why.message, cases[i][0]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_header_lies_as_the_protocol_page_says),
        cmocka_unit_test(each_defect_of_a_message_gets_its_verdict),
        cmocka_unit_test(endpoints_are_read_as_people_write_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
