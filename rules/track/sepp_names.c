#include "rules/track/sepp_names.h"

enum { PLMN_LABELS = sizeof "mnc000.mcc000" - 1 };

static struct bytes without_dot(struct bytes name)
{
    return bytes_first(name, name.size - bytes_ends_nocase(name, "."));
}

/* Takes "5gc.mnc<MNC>.mcc<MCC>." off the front. */
static struct plmn take_core_domain(struct bytes *name)
{
    struct plmn plmn =
        bytes_skip(name, "5gc.") ? plmn_from_name(bytes_first(*name, PLMN_LABELS)) : (struct plmn){0};
    *name = bytes_after(*name, PLMN_LABELS);
    return bytes_skip(name, ".") ? plmn : (struct plmn){0};
}

bool is_sepp_name(struct bytes name)
{
    name = without_dot(name);
    bool has_sepp_label = bytes_starts_nocase(name, "sepp") || bytes_contains(name, ".sepp.");
    return has_sepp_label &&
           (bytes_ends_nocase(name, ".3gppnetwork.org") || bytes_ends_nocase(name, ".ipxnetwork.org"));
}

bool is_well_known_sepp_name(struct bytes name)
{
    return bytes_starts_nocase(name, "sepp.") && is_proper_sepp_name(name) &&
           plmn_is_set(plmn_of_core_name(name));
}

bool is_proper_sepp_name(struct bytes name)
{
    name = without_dot(name);
    if (!bytes_starts_nocase(bytes_cut(&name, '.'), "sepp") || !plmn_is_set(take_core_domain(&name)))
        return false;
    return bytes_is_nocase(name, "3gppnetwork.org") ||
           (bytes_cut(&name, '.').size && bytes_is_nocase(name, "ipxnetwork.org"));
}

struct plmn plmn_of_core_name(struct bytes name)
{
    enum { DOMAIN = sizeof ".5gc.mnc000.mcc000.3gppnetwork.org" - 1 };
    name = without_dot(name);
    name = bytes_after(name, name.size - size_min(name.size, DOMAIN));
    if (name.size == DOMAIN && !bytes_skip(&name, "."))
        return (struct plmn){0};
    struct plmn plmn = take_core_domain(&name);
    return bytes_is_nocase(name, "3gppnetwork.org") ? plmn : (struct plmn){0};
}

struct text well_known_sepp_name(struct plmn plmn)
{
    return text_printf("sepp.5gc.%s.3gppnetwork.org",
                       plmn_is_set(plmn) ? plmn_labels(plmn).s : "mnc<MNC>.mcc<MCC>");
}
