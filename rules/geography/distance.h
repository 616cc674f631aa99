/* How far apart two countries are at least. */
#pragma once

/* In kilometres, and never more than the true distance between their nearest inhabited places. So it is 0 for
 * neighbours, and also if one of the MCCs has no known country, as with ships and satellites (MCC 901). */
unsigned mcc_least_distance(unsigned from, unsigned to);
