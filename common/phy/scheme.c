#include "phy/scheme.h"

extern const scheme scheme_dstc;

const scheme *scheme_find(scheme_id id)
{
    static const scheme *const schemes[] = {
        [SCHEME_DSTC] = &scheme_dstc,
        [SCHEME_DPSK] = &scheme_dstc,
    };
    return schemes[id];
}
