/* The way of IKEv2 and of NWu packets through the trackers and the checks. */
#include "rules/check/n3gpp.h"
#include "dissect/ipsec/ipsec.h"
#include "rules/track/handles.h"
#include "rules/wiring/state.h"

/* An N3IWF is known by its name in DNS, or by answering a stranger from inside a network of the agreements.
 */
void route_ike(struct engine *engine, struct observation *observation)
{
    parties_find_by_address(observation);
    struct observation request =
        observation->message->role == ROLE_RESPONSE ? observation_reversed(observation) : *observation;
    bool is_n3iwf = dns_answers_name_n3iwf(&engine->dns_answers, &request.ends.dst) ||
                    (request.receiver && !request.sender);
    observation->interface = is_n3iwf ? "NWu" : "IKE";
    observation->is_unrelated = !is_n3iwf && !observation->crosses_border;
    if (is_n3iwf)
        check_n3iwf_ike(&engine->reporter, observation);
}

void route_nwu_packet(struct engine *engine, const struct nwu_packet *packet)
{
    struct observation observation = observation_at(&engine->run, packet->frame, packet->ends, "NWu");
    observation.context = sessions_find_untrusted(&engine->sessions, &packet->inner.src);
    if (!observation.context &&
        !(observation.context = sessions_find_untrusted(&engine->sessions, &packet->inner.dst)))
        return;
    observation_add_session(observation.context->session, &observation);
    check_nwu_qfi(&engine->reporter, &observation, packet->qfi);
}
