/* Subscription data (TS 29.503 6.1.6), and notifications of its changes. */
#include "dissect/sbi/values.h"

void sbi_read_subscribed_slices(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(item, tape_as(value, TAPE_ARRAY))
    {
        struct slice slice = sbi_slice(reading, item);
        if (slice.is_set)
            LIST_ADD(reading->dissector, reading->content->subscription.slices, slice);
        reading->is_partial |= !slice.is_set;
    }
    reading->is_partial |= sbi_is_encrypted(value);
}

/* Returns its number, counted from 1; 0 if it has none. */
static uint16_t add_dnn(struct sbi_reading *reading, struct subscribed_dnn dnn)
{
    size_t before = reading->content->subscribed_dnns.count;
    dnn.slice = reading->slice;
    if (dnn.dnn.size)
        LIST_ADD(reading->dissector, reading->content->subscribed_dnns, dnn);
    reading->is_partial |= reading->content->subscribed_dnns.count == before;
    return reading->content->subscribed_dnns.count > before ? (uint16_t)(before + 1) : 0;
}

void sbi_read_dnn_infos(struct sbi_reading *reading, const struct tape *value)
{
    reading->is_partial |= value->type != TAPE_ARRAY;
    TAPE_EACH(info, tape_as(value, TAPE_ARRAY))
    add_dnn(reading,
            (struct subscribed_dnn){.dnn = tape_member_text(info, M_dnn),
                                    .may_break_out = tape_member_is_true(info, M_lboRoamingAllowed)});
}

void sbi_read_dnn_list(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(dnn, tape_as(value, TAPE_ARRAY))
    add_dnn(reading, (struct subscribed_dnn){.dnn = dnn->text});
}

/* The keys are slices, such as "1-00000a". */
void sbi_read_dnns_by_slice(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(info, value)
    {
        reading->is_partial |= !tape_member(info, M_dnnInfos);
        reading->slice = (struct slice){0};
        slice_parse(info->name, &reading->slice);
        sbi_read_grants(reading, info);
    }
    reading->slice = (struct slice){0};
}

static unsigned session_types_of(const struct tape *types)
{
    unsigned all = 1U << sbi_session_type(tape_member(types, M_defaultSessionType));
    TAPE_EACH(type, tape_member(types, M_allowedSessionTypes))
    all |= 1U << sbi_session_type(type);
    return all & ~(1U << SESSION_TYPE_UNKNOWN);
}

/* The keys are DNNs. */
void sbi_read_dnn_configurations(struct sbi_reading *reading, const struct tape *value)
{
    reading->slice = sbi_slice(reading, tape_member(reading->parent, M_singleNssai));
    TAPE_EACH(configuration, sbi_is_given(value) ? value : NULL)
    {
        reading->dnn_number =
            add_dnn(reading, (struct subscribed_dnn){.dnn = configuration->name,
                                                     .session_types = session_types_of(
                                                         tape_member(configuration, M_pduSessionTypes))});
        sbi_read_grants(reading, configuration);
    }
    reading->dnn_number = 0;
    reading->slice = (struct slice){0};
}

/* To bar a variant such as NR_REDCAP does not bar its family. */
void sbi_read_rat_restrictions(struct sbi_reading *reading, const struct tape *value)
{
    TAPE_EACH(item, value)
    {
        enum rat rat = rat_parse(item->text);
        if (rat != RAT_UNKNOWN && bytes_is_nocase(item->text, rat_name(rat)))
            reading->content->subscription.restricted_rats |= (uint16_t)(1U << rat);
    }
}

void sbi_read_barring(struct sbi_reading *reading, const struct tape *value)
{
    reading->content->subscription.barring |=
        bytes_is(value->text, "ALL_PACKET_SERVICES")      ? BARS_ALL_PACKET_SERVICES
        : bytes_is(value->text, "ROAMER_ACCESS_HPLMN_AP") ? BARS_HOME_ROUTING
        : bytes_is(value->text, "ROAMER_ACCESS_VPLMN_AP") ? BARS_LOCAL_BREAKOUT
                                                          : 0;
}

void sbi_read_framed_routes(struct sbi_reading *reading, const struct tape *value)
{
    for (const struct tape *each = value; each < value + value->span; each++) {
        struct prefix route;
        if ((each->member == M_ipv4Mask || each->member == M_ipv6Prefix) && prefix_parse(each->text, &route))
            LIST_ADD(reading->dissector, reading->content->ue_routes, route);
    }
}

/* A change names its place by a pointer and may hold a single leaf, so the new values are put back in a tree.
 */
static void read_changes(struct sbi_reading *reading, const struct tape *changes)
{
    json_t *tree = NULL;
    TAPE_EACH(change, tape_as(changes, TAPE_ARRAY))
    {
        json_t *value = tape_to_jansson(tape_member(change, M_newValue));
        if (value)
            json_put(&tree, tape_member_text(change, M_path), value);
    }
    sbi_read_grants(reading, tape_from_jansson(&reading->dissector->scratch, &sbi_dictionary, tree));
    json_decref(tree);
}

void sbi_read_notify_items(struct sbi_reading *reading, const struct tape *value)
{
    sbi_read_subscriber_in_path(reading, uri_parse(tape_member_text(tape_first(value), M_resourceId)).path);
    TAPE_EACH(item, reading->message->procedure == PROCEDURE_SUBSCRIPTION_CHANGE ? value : NULL)
    read_changes(reading, tape_member(item, M_changes));
}

/* A data set stands alone, or beside others under its name. Shared data holds a part of it elsewhere. */
void sbi_finish_subscription(struct sbi_reading *reading)
{
    const struct tape *json = reading->json, *access = tape_member(json, M_amData),
                      *selection = tape_member(json, M_smfSelData);
    access = access ? access : json;
    selection = selection ? selection : json;
    const struct tape *nssai = tape_member(json, M_singleNssais) || tape_member(json, M_defaultSingleNssais)
                                   ? json
                                   : tape_member(access, M_nssai);
    const struct tape *defaults = tape_member(nssai, M_defaultSingleNssais);
    struct subscription_terms *terms = &reading->content->subscription;
    reading->content->lacks_default_slice = sbi_is_given(nssai) && nssai->type == TAPE_OBJECT &&
                                            !sbi_is_encrypted(defaults) && !tape_first(defaults);
    if (reading->is_partial || reading->message->fault.s[0])
        return;
    terms->lists_all_slices = terms->slices.count && !tape_member(access, M_sharedAmDataIds);
    terms->lists_all_dnns = reading->content->subscribed_dnns.count &&
                            tape_member(selection, M_subscribedSnssaiInfos) &&
                            !tape_member(selection, M_sharedSnssaiInfosId);
}
