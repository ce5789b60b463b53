// Newton's method on x_T(x0, T) = x0. For an oscillator T is unknown too, and each correction is
// held to the plane through the present guess that lies across the orbit.
#pragma once

#include "driver/shooting/closing.hpp"
#include "linearize/waveform.hpp"
#include "ngpss/options.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// A period that closes on its mesh.
struct Cycle {
    std::shared_ptr<const Flow> flow;
    Scale scale;
    std::shared_ptr<const Monodromy> monodromy;
    std::shared_ptr<const Waveforms> waveforms = nullptr;
    double gap = 0;  ///< As `Closing` has it.
};

class Shooting {
public:
    enum class End { converged, collapsed, failed };

    Shooting(Circuit& circuit, const SolverOptions& options, std::vector<NewtonIteration>& log);

    /// If true, large steps follow the circuit's own slow motion and so avoid unstable orbits.
    bool follow_envelope = true;

    /// A mesh without spans is made afresh. The mesh changes only where the orbit has left it.
    [[nodiscard]] End solve(const Shot& guess, const Mesh& mesh, const Scale& scale);

    /// Solves again, on a finer mesh. Ends as closing.hpp says, unless the options name a residual.
    [[nodiscard]] End follow(const Cycle& from, const Mesh& mesh);
    /// The same, from a nearby circuit's orbit and mesh.
    [[nodiscard]] End follow(const Shot& guess, const Mesh& mesh, const Scale& scale);

    /// After `converged`.
    [[nodiscard]] Cycle cycle() const {
        return {flow_, scale_, monodromy_, std::make_shared<Waveforms>(*flow_), gap_};
    }
    /// After `converged`: the share of the residual that the last step left, or 1 if none was
    /// taken.
    [[nodiscard]] double last_contraction() const { return last_contraction_; }
    /// Whether the last cycle came from `follow`, and so is too rough for finite differences.
    [[nodiscard]] bool is_following() const { return is_following_; }
    /// After any other end: what happened, for the user.
    [[nodiscard]] const std::string& trouble() const { return trouble_; }
    [[nodiscard]] long steps_taken() const { return map_.attempts(); }

private:
    struct Progress;

    std::optional<Shot> halves_for(const Cycle& from, const Mesh& mesh);
    End iterate(const Shot& guess, const Mesh& mesh, const Scale& scale, const Flow* guide);
    void linearise(Progress& progress);
    [[nodiscard]] double allowed_error() const { return std::min(options_.accuracy, 1e-4); }
    [[nodiscard]] bool modes_match() const;
    Closing try_closing(const Progress& progress, const Monodromy* last);
    [[nodiscard]] double residual_limit() const;
    [[nodiscard]] StageTolerance stage_tolerance(double step, const Mesh& mesh) const;
    End succeed(const Progress& progress, double gap);
    End fail(std::string trouble);
    [[nodiscard]] bool has_collapsed(Progress& progress) const;
    [[nodiscard]] bool has_converged(const Progress& progress, const Monodromy& monodromy) const;
    [[nodiscard]] double reach(const Correction& correction) const;
    [[nodiscard]] Correction limited(const Correction& newton, double radius) const;
    bool take_step(const Correction& newton, Progress& progress);
    [[nodiscard]] bool improves(const Flow& trial, const Correction& taken, double share,
                                double residual) const;

    Circuit& circuit_;
    const SolverOptions& options_;
    std::vector<NewtonIteration>& log_;
    PeriodMap map_;
    int most_steps_;
    bool is_following_ = false;
    bool may_end_early_ = false;
    bool may_cut_ = true;
    Cycle lender_;  // While following: a coarser cycle, whose monodromy is at hand.
    double gap_ = 0;
    double last_contraction_ = 1;
    std::shared_ptr<Flow> flow_, spare_;
    Range range_;
    Scale scale_;
    std::shared_ptr<Monodromy> monodromy_;
    std::string trouble_;
};

}  // namespace ngpss
