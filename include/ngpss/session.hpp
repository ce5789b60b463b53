// A deck that is read once, and then gives orbits and analyses of them.
#pragma once

#include <filesystem>
#include <memory>

#include "ngpss/options.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// A result whose orbit a session can analyse further.
class SteadyState : public Result {
    friend class Session;
    long serial_ = 0;
};

/// Every failure is a status in the result, and an analysis hands a failed result back as it is.
/// One that fails itself sets `failed_analysis`, and leaves the steady state in the result.
///
/// ngspice holds one circuit, so a process can have one session at a time, and only the steady
/// state that `pss` gave last can be analysed.
class Session {
public:
    /// Of the options, the deck's are used. A failure to read it is reported by `pss`.
    explicit Session(const std::filesystem::path& deck, const Options& options = {});
    ~Session();
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    /// The verified orbit, with its signals and multipliers. Of the deck's options, only the
    /// temperature and the device values may differ from the constructor's. Options that ask for
    /// an analysis make it refuse early a circuit that cannot have that, and cut transmission lines
    /// finely enough for its frequencies.
    SteadyState pss(const Options& options = {});

    /// Each adds its part to the result: an oscillator's `noise` and `ppv` or else `driven_noise`,
    SteadyState pnoise(SteadyState state, const NoiseOptions& options = {});
    /// an oscillator's `source_gains`,
    SteadyState gains(SteadyState state);
    /// the part of its own name,
    SteadyState pac(SteadyState state, const TransferOptions& options);
    SteadyState pxf(SteadyState state, const TransferOptions& options = {});
    SteadyState loop_gain(SteadyState state, const LoopGainOptions& options);
    SteadyState compression(SteadyState state, const LinearityOptions& options);
    SteadyState ip3(SteadyState state, const LinearityOptions& options);
    /// `locking`,
    SteadyState lock(SteadyState state, const LockOptions& options);
    /// or `check`.
    SteadyState check(SteadyState state);

    /// `pss`, and then each analysis that the options ask for.
    Result run(const Options& options = {});

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace ngpss
