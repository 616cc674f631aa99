#include "base/qos.h"

#include "base/plmn.h"

static const char *const unit_prefixes[] = {"", "k", "M", "G", "T"};

bool qos_is_guaranteed(const struct qos *qos)
{
    static const struct {
        uint8_t first, last;
    } ranges[] = {{1, 4}, {65, 67}, {71, 76}, {82, 90}};
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (qos->five_qi >= ranges[i].first && qos->five_qi <= ranges[i].last)
            return true;
    return qos->guaranteed.uplink || qos->guaranteed.downlink;
}

static bool parse_unit(struct bytes unit, double *factor)
{
    static const char *const spellings[] = {"bps", "bit/s", "b/s"};
    *factor = 1;
    for (size_t i = 0; i < COUNT_OF(unit_prefixes); i++) {
        struct bytes rest = unit;
        /* A capital B before "/s" means bytes to most readers, so it is refused rather than guessed. */
        if (bytes_skip(&rest, unit_prefixes[i]) && !bytes_is(rest, "B/s"))
            for (size_t j = 0; j < COUNT_OF(spellings); j++)
                if (bytes_is_nocase(rest, spellings[j]))
                    return true;
        *factor *= 1000;
    }
    return false;
}

bool bitrate_parse(struct bytes text, uint64_t *bitrate)
{
    double value = 0, scale = 1, factor = 1;
    size_t digits = 0;
    for (bool in_fraction = false; text.size; text = bytes_after(text, 1)) {
        if (text.data[0] == '.' && !in_fraction && digits) {
            in_fraction = true;
            continue;
        }
        if (!ascii_is_digit(text.data[0]))
            break;
        digits++;
        if (in_fraction && scale >= 1e15)
            continue;
        value = value * 10 + (text.data[0] - '0');
        scale *= in_fraction ? 10 : 1;
    }
    if (!digits || !parse_unit(bytes_trim(text), &factor))
        return false;
    value = value * factor / scale + 0.5;
    *bitrate = value < 1e19 ? (uint64_t)value : UINT64_MAX;
    return true;
}

struct text bitrate_text(uint64_t bitrate)
{
    double value = (double)bitrate;
    size_t unit = 0;
    for (; value >= 1000 && unit + 1 < COUNT_OF(unit_prefixes); unit++)
        value /= 1000;
    return text_printf("%.7g %sbps", value, unit_prefixes[unit]);
}

bool slice_parse(struct bytes text, struct slice *slice)
{
    uint64_t sst = 0, sd = SLICE_NO_SD;
    struct bytes sd_text = text;
    struct bytes sst_text = bytes_cut(&sd_text, '-');
    if (!bytes_to_number(sst_text, 10, UINT8_MAX, &sst))
        return false;
    if (sst_text.size < text.size && (sd_text.size != 6 || !bytes_to_number(sd_text, 16, SLICE_NO_SD, &sd)))
        return false;
    *slice = (struct slice){.sst = (uint8_t)sst, .sd = (uint32_t)sd, .is_set = true};
    return true;
}

struct text slice_text(struct slice slice)
{
    if (!slice.is_set)
        return (struct text){""};
    return slice.sd == SLICE_NO_SD ? text_printf("%u", slice.sst)
                                   : text_printf("%u-%06x", slice.sst, slice.sd);
}

const char *rat_name(enum rat rat)
{
    static const char *const names[RAT_COUNT] = {"",     "NR",       "EUTRA", "UTRA",   "GERA",
                                                 "WLAN", "WIRELINE", "NBIOT", "VIRTUAL"};
    return names[rat];
}

enum rat rat_parse(struct bytes text)
{
    static const struct {
        const char *start;
        enum rat rat;
    } variants[] = {
        {"NR_", RAT_NR},        {"EUTRA_", RAT_EUTRA},       {"WB_E_UTRAN_", RAT_EUTRA},
        {"LTE-M", RAT_EUTRA},   {"LTE_M_", RAT_EUTRA},       {"NB_IOT_", RAT_NBIOT},
        {"TRUSTED_", RAT_WLAN}, {"WIRELINE_", RAT_WIRELINE},
    };
    for (enum rat rat = RAT_NR; rat < RAT_COUNT; rat++)
        if (bytes_is_nocase(text, rat_name(rat)))
            return rat;
    for (size_t i = 0; i < COUNT_OF(variants); i++)
        if (bytes_starts_nocase(text, variants[i].start))
            return variants[i].rat;
    return RAT_UNKNOWN;
}

struct text dnn_normalise(struct bytes dnn)
{
    /* The operator identifier: [.5gc|.apn.epc].mnc<MNC>.mcc<MCC>.<gprs|3gppnetwork.org> */
    static const char *const starts[] = {".5gc.mnc", ".apn.epc.mnc", ".mnc"};
    struct text name = text_of(dnn);
    for (char *c = name.s; *c; c++)
        *c = (char)ascii_lower((uint8_t)*c);
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        char *found = strstr(name.s, starts[i]);
        if (found && plmn_is_set(plmn_from_name(bytes_of(found))))
            *found = '\0';
    }
    return name;
}
