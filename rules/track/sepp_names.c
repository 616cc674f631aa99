#include "rules/track/sepp_names.h"

bool is_sepp_name(struct bytes name)
{
    name = name_without_dot(name);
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
    name = name_without_dot(name);
    if (!bytes_starts_nocase(bytes_cut(&name, '.'), "sepp") || !plmn_is_set(plmn_take_core_domain(&name)))
        return false;
    return bytes_is_nocase(name, "3gppnetwork.org") ||
           (bytes_cut(&name, '.').size && bytes_is_nocase(name, "ipxnetwork.org"));
}

struct text well_known_sepp_name(struct plmn plmn)
{
    return text_printf("sepp.5gc.%s.3gppnetwork.org",
                       plmn_is_set(plmn) ? plmn_labels(plmn).s : "mnc<MNC>.mcc<MCC>");
}
