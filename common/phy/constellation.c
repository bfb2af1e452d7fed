#include "phy/constellation.h"

#include <liquid/liquid.h>

#include "base/arena.h"

constellation constellation_of(modulation kind)
{
    static const modulation_scheme names[] = {
        [MODULATION_BPSK] = LIQUID_MODEM_BPSK,
        [MODULATION_QPSK] = LIQUID_MODEM_QPSK,
        [MODULATION_8PSK] = LIQUID_MODEM_PSK8,
        [MODULATION_16QAM] = LIQUID_MODEM_QAM16,
    };
    modemcf modem = must_have(modemcf_create(names[kind]));
    constellation made = {.order = (size_t)1 << modemcf_get_bps(modem)};
    for (unsigned label = 0; label < made.order; label++) {
        float complex point = 0;
        modemcf_modulate(modem, label, &point);
        made.point[label] = cf32_from(point);
    }
    modemcf_destroy(modem);
    return made;
}
