// Meshes for a small signal, which may need steps that the orbit does not: it may be faster than
// the orbit, and it stirs modes that the orbit leaves at rest.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"

namespace ngpss {

/// A frequency of more turns in a period would need too many steps.
inline constexpr double max_turns = 2000;

struct MeshNeeds {
    double highest_turns = 0;
    /// For noise. What a capacitor holds after a switch has opened came in the last few time
    /// constants before that, so steps must shrink towards each event and sharp edge.
    bool is_graded = false;
    /// Steps end at these times of the period, and shrink towards them too.
    std::vector<double> sample_times_s = {};
};

struct Tolerance {
    double needed;
    double aim;  ///< It is sought only while a period is cheap.
};

template <typename Value>
struct Refined {
    Value coarse;
    Value fine;
    double error;
};

class ResponseMeshes {
public:
    /// The orbit's own meshes serve if they meet the needs. Throws bad_input beyond `max_turns`.
    ResponseMeshes(MeshRefiner& orbit_meshes, const MeshNeeds& needs);

    [[nodiscard]] const DiscreteOrbit& coarsest() const { return (*meshes_)[0]; }

    /// Takes compute(orbit) on ever finer meshes, until change(coarse, fine) meets the tolerance or
    /// no finer mesh can be had.
    template <typename Compute, typename Change>
    auto refine(const char* name, const Compute& compute, const Change& change,
                const Tolerance& tolerance) {
        using Value = decltype(compute(coarsest()));
        Refined<Value> last{{}, compute(announce(name, 0)), HUGE_VAL};
        for (int level = 1;; ++level) {
            last.coarse = std::exchange(last.fine, compute(announce(name, level)));
            const double earlier = std::exchange(last.error, change(last.coarse, last.fine));
            if (!goes_on(level, last.error, earlier, tolerance))
                return last;
        }
    }

private:
    const DiscreteOrbit& announce(const char* name, int level) const;
    bool goes_on(int level, double error, double earlier_error, const Tolerance& tolerance);

    std::unique_ptr<Circuit> sampled_circuit_;
    std::unique_ptr<MeshRefiner> own_;
    MeshRefiner* meshes_;
};

/// The last step of the span that ends nearest to a time of the period.
int step_ending_at(const IntegratedPeriod& period, double time_s);

}  // namespace ngpss
