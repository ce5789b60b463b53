/* The noise of ngspice 46, as far as it differs from this engine's.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"
#include "ngspice/const.h"
#include "ngspice/noisedef.h"

/* How much warmer than the circuit an instance is for its thermal noise. To a `temp` of its own,
 * ngspice 46 adds the model's tnom in Celsius. */
#define WARMING(K, tnom_k)                                                    \
    (!ngpss_newer         ? 0                                                 \
     : inst->K##tempGiven ? inst->K##temp - ckt->CKTtemp + (tnom_k)-CONSTCtoK \
                          : inst->K##dtemp)

/* A file that defines NOISE_WARMING has all its thermal sources at that temperature. */
#ifdef NOISE_WARMING
#define NevalSrc(noise, logarithm, circuit, type, plus, minus, value) \
    NevalSrcInstanceTemp(noise, logarithm, circuit, type, plus, minus, value, NOISE_WARMING)
#endif

/* A MOSFET of levels 1 to 3 at its present bias. Sizes are the effective ones. */
struct noisy_channel {
    const GENmodel* model;
    double kf, af, oxide, width, length, m;
    double current, gm, beta, overdrive, vds, vdsat;
};

#define NOISY_CHANNEL(K, oxide_f_per_m2, narrowing)                                        \
    ((struct noisy_channel){.model = &model->gen,                                          \
                            .kf = model->K##fNcoef,                                        \
                            .af = model->K##fNexp,                                         \
                            .oxide = (oxide_f_per_m2),                                     \
                            .width = inst->K##w - (narrowing),                             \
                            .length = inst->K##l - 2 * model->K##latDiff,                  \
                            .m = inst->K##m,                                               \
                            .current = inst->K##cd,                                        \
                            .gm = inst->K##gm,                                             \
                            .beta = inst->K##tTransconductance * inst->K##m * inst->K##w / \
                                    (inst->K##l - 2 * model->K##latDiff),                  \
                            .overdrive = ckt->CKTstate0[inst->K##vgs] -                    \
                                         MIN(ckt->CKTstate0[inst->K##vds], 0) -            \
                                         model->K##type * inst->K##von,                    \
                            .vds = fabs(ckt->CKTstate0[inst->K##vds]),                     \
                            .vdsat = model->K##type * inst->K##vdsat})

static inline int noise_level(struct noisy_channel it) {
    const int usual = 2;
    return (int)ngpss_parameter(it.model, "nlev", usual);
}

/* The conductance that has the channel's thermal noise. */
static inline double channel_noise_siemens(struct noisy_channel it) {
    if (noise_level(it) < 3)
        return 2.0 / 3.0 * fabs(it.gm);
    if (it.overdrive <= 0)
        return 0;
    const double unsaturated = it.overdrive > it.vds ? 1 - it.vds / it.vdsat : 0;
    return 2.0 / 3.0 * ngpss_parameter(it.model, "gdsnoi", 1) * it.beta * it.overdrive *
           (unsaturated + 1 / (1 + unsaturated));
}

/* In A^2/Hz. */
static inline double channel_flicker(struct noisy_channel it, double frequency_hz) {
    const double gate_farads = it.oxide * it.width * it.length;
    const int level = noise_level(it);
    if (level >= 2 && !newcompat.s3)
        return it.kf * it.gm * it.gm / (it.m * gate_farads * pow(frequency_hz, it.af));
    const double divisor = newcompat.s3 ? gate_farads * it.oxide
                           : level == 0 ? it.oxide * it.length * it.length
                                        : gate_farads;
    return it.m * it.kf * pow(MAX(fabs(it.current) / it.m, N_MINLOG), it.af) /
           (divisor * frequency_hz);
}
