#include "ngpss/session.hpp"

#include <utility>

#include "driver/deck/verilog_a/verilog_a.hpp"
#include "driver/output/diagnosis.hpp"
#include "driver/session/run/fallback_run.hpp"
#include "driver/session/run/shooting_run.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "support/flush_to_zero.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

// A failed result keeps what the search saw, and nothing that could pass for an answer. An
// interrupted one keeps its orbit, and so does one that fails only in an analysis.
void fail(Result& result, const Failure& failure, const char* analysis) {
    result.status = failure.status();
    result.message = failure.what();
    if (analysis != nullptr && !interrupt_requested) {
        result.failed_analysis = analysis;
        return;
    }
    if (interrupt_requested && !result.signals.empty()) {
        result.is_provisional = true;
        result.message += "; the results are those of the best orbit so far";
        result.noise.reset();
        return;
    }
    result.signals.clear();
    result.noise.reset();
    result.source_gains.clear();
    result.measurements.clear();
    result.device_power.clear();
    result.efficiency.reset();
    result.period = result.ppv = {};
    result.orbit.reset();
    if (result.floquet && result.floquet->stable) {
        result.floquet.reset();
        result.period_s.reset();
    }
}

// Whoever steers Newton or names an accuracy wants to hear that it fails.
bool leaves_method_open(const SolverOptions& options) {
    return !is_binding(options) && !options.residual_limit && options.segments == 1 &&
           options.max_iterations == SolverOptions{}.max_iterations;
}

// Another release may make other devices and unknowns of the same deck.
Options for_reading(Options options, int ngspice, std::vector<std::string>& warnings) {
    if (options.start && options.start->ngspice != ngspice &&
        !std::exchange(options.start_may_differ, true))
        warnings.push_back(
            fmt::format("the orbit was saved with ngspice {}'s reading of the deck, so it served "
                        "at most as a guess",
                        options.start->ngspice));
    return options;
}

// Does a stage of the run, unless an earlier one has failed.
void add_to(Result& result, const std::function<void()>& stage,
            const char* analysis = nullptr) try {
    if (result.status == Status::converged)
        stage();
} catch (const Failure& failure) {
    fail(result, failure, analysis);
} catch (const Diagnosis& diagnosis) {
    fail(result, in_words(diagnosis, result.mode == Mode::driven), analysis);
} catch (const std::bad_alloc&) {
    fail(result, {Status::simulator_error, "out of memory"}, analysis);
}

template <typename Part>
Options with_only(std::optional<Part> Options::*part, const Part& value) {
    Options options;
    options.*part = value;
    return options;
}

}  // namespace

struct Session::Parts {
    Result blank;  // All that reading the deck has given.
    std::optional<LoadedDeck> deck;
    std::optional<ShootingRun> shooting;
    long serial = 0;

    void solve(const Options& options, Result& result) {
        const char* wants_derivatives = options.check   ? "the check"
                                        : options.noise ? "noise"
                                                        : small_signal_flag(options);
        try {
            [[maybe_unused]] const FlushToZero flush;
            shooting.emplace(deck.value(), options).solve(result);
        } catch (const NotLinearisable& obstacle) {
            if (wants_derivatives != nullptr)
                throw Failure(Status::unsupported, "{} needs the circuit's derivatives, and {}",
                              wants_derivatives, obstacle.what());
            return fall_back(obstacle.what(), options, result);
        } catch (const Failure& failure) {
            if (wants_derivatives != nullptr || !rescues(failure, options, result))
                throw;
            return;
        }
        const Verification verification = result.verification.value();
        if (verification.passed != false)
            return;
        if (wants_derivatives != nullptr)
            throw Failure(Status::not_converged, verification.reason);
        try {
            fall_back(verification.reason, options, result);
        } catch (const Failure& failure) {
            result.verification = verification;
            throw Failure(failure.status(), "{}. And then: {}", verification.reason,
                          failure.what());
        }
    }

    void fall_back(const std::string& reason, const Options& options, Result& result) {
        shooting.reset();
        result = blank;
        result.fallback_reason = reason;
        result.warnings.push_back(reason + ", so ngspice's own transient stands in for shooting");
        solve_by_transient(deck.value(), options, result);
        stop_if_interrupted();
    }

    // Where shooting's own arithmetic fails, ngspice's transient may settle all the same.
    bool rescues(const Failure& failure, const Options& options, Result& result) {
        if (failure.status() != Status::not_converged || interrupt_requested ||
            !leaves_method_open(options.solver))
            return false;
        Result rescued;
        try {
            fall_back(fmt::format("shooting fails ({})", failure.what()), options, rescued);
        } catch (const Failure&) {
            return false;
        }
        if (rescued.estimated_error > tolerable_error)
            return false;
        result = std::move(rescued);
        return true;
    }

    SteadyState analyse(SteadyState state, const char* name,
                        const std::function<void(ShootingRun&, Result&)>& add) {
        [[maybe_unused]] const FlushToZero flush;
        add_to(
            state,
            [&] {
                if (state.serial_ != serial)
                    throw bad_input("only a session's latest steady state can be analysed");
                if (!shooting)
                    throw Failure(Status::unsupported,
                                  "this needs the circuit's derivatives, and {}",
                                  state.fallback_reason);
                add(*shooting, state);
            },
            name);
        return state;
    }

    SteadyState analyse(SteadyState state, const char* name, const Options& wanted) {
        return analyse(std::move(state), name, [&](ShootingRun& run, Result& result) {
            run.add_small_signals(wanted, result);
        });
    }
};

Session::Session(const std::filesystem::path& deck, const Options& options)
    : parts_(std::make_unique<Parts>()) {
    Result& blank = parts_->blank;
    blank.status = Status::converged;
    blank.message = "the periodic steady state was found";
    blank.deck = deck.string();
    add_to(blank, [&] {
        validate(options);
        blank.ngspice = options.deck.ngspice;
        report(options.solver, loading_stage);
        Deck text = read_deck(deck, options.deck, blank.warnings);
        blank.title = text.title;
        add_verilog_a(text.netlist, options.deck, blank.warnings);
        const LoadedDeck& loaded = parts_->deck.emplace(std::move(text), options.deck);
        blank.seed = loaded.seed();
        blank.drawn = loaded.drawn();
    });
}

Session::~Session() = default;

SteadyState Session::pss(const Options& options) {
    static long last_serial = 0;
    SteadyState state;
    Result& result = state;
    result = parts_->blank;
    state.serial_ = parts_->serial = ++last_serial;
    std::vector<std::string> doubts;
    add_to(result, [&] {
        doubts = validate(options);
        parts_->solve(for_reading(options, result.ngspice.value(), doubts), result);
        if (result.orbit)
            result.orbit->ngspice = result.ngspice.value();
    });
    result.impedance_ohm = options.impedance_ohm;
    result.warnings.insert(result.warnings.begin(), doubts.begin(), doubts.end());
    const std::string advice = parts_->deck ? parts_->deck->text().power_advice : "";
    if (!advice.empty() && exit_code(result) == 1)
        result.message += ". " + advice;
    else if (!advice.empty())
        result.warnings.push_back(advice);
    return state;
}

SteadyState Session::pnoise(SteadyState state, const NoiseOptions& options) {
    return parts_->analyse(std::move(state), "pnoise", [&](ShootingRun& run, Result& result) {
        run.add_noise(options, result);
    });
}

SteadyState Session::gains(SteadyState state) {
    return parts_->analyse(std::move(state), "gains", &ShootingRun::add_gains);
}

SteadyState Session::check(SteadyState state) {
    return parts_->analyse(std::move(state), "check", &ShootingRun::add_check);
}

SteadyState Session::pac(SteadyState state, const TransferOptions& options) {
    return parts_->analyse(std::move(state), "pac", with_only(&Options::pac, options));
}

SteadyState Session::pxf(SteadyState state, const TransferOptions& options) {
    return parts_->analyse(std::move(state), "pxf", with_only(&Options::pxf, options));
}

SteadyState Session::loop_gain(SteadyState state, const LoopGainOptions& options) {
    return parts_->analyse(std::move(state), "loop_gain", with_only(&Options::loop_gain, options));
}

SteadyState Session::compression(SteadyState state, const LinearityOptions& options) {
    return parts_->analyse(std::move(state), "compression",
                           with_only(&Options::compression, options));
}

SteadyState Session::ip3(SteadyState state, const LinearityOptions& options) {
    return parts_->analyse(std::move(state), "ip3", with_only(&Options::ip3, options));
}

SteadyState Session::lock(SteadyState state, const LockOptions& options) {
    return parts_->analyse(std::move(state), "locking", with_only(&Options::lock, options));
}

Result Session::run(const Options& options) {
    SteadyState state = pss(options);
    if (options.noise)
        state = pnoise(std::move(state), *options.noise);
    if ((options.noise || options.source_gains) && state.fallback_reason.empty())
        state = gains(std::move(state));
    if (options.pac || options.pxf) {
        Options both;  // So that they share a mesh.
        both.pac = options.pac;
        both.pxf = options.pxf;
        state = parts_->analyse(std::move(state), options.pac ? "pac" : "pxf", both);
    }
    if (options.loop_gain)
        state = loop_gain(std::move(state), *options.loop_gain);
    if (options.compression)
        state = compression(std::move(state), *options.compression);
    if (options.ip3)
        state = ip3(std::move(state), *options.ip3);
    if (options.lock)
        state = lock(std::move(state), *options.lock);
    if (options.check)
        state = check(std::move(state));
    return state;
}

}  // namespace ngpss
