#include "driver/accuracy/mesh_refiner.hpp"

namespace ngpss {
namespace {

// A step costs about as much as its matrix has entries, and this many more.
constexpr double step_overhead = 30;
// In steps times that cost: about a tenth of a second.
constexpr double cheap_work = 5e5;
// What a linear update leaves must fall as the steps' own error does, or two meshes could share it.
constexpr double accuracy_per_halving = 1.0 / 16;
// Beyond this, Newton meets the round-off of the device models.
constexpr double min_accuracy = 1e-9;

bool is_cheap_to_halve(const Circuit& circuit, const Mesh& mesh) {
    return 2.0 * mesh.step_count() * (circuit.entry_count() + step_overhead) <= cheap_work;
}

}  // namespace

bool MeshRefiner::reach(int level, int max_halvings) {
    while (finest() < level) {
        const Cycle& last = cycles_.back();
        if (has_failed_ ||
            (finest() > max_halvings && !is_cheap_to_halve(circuit_, last.flow->mesh)))
            return false;
        SolverOptions options = options_;
        options.accuracy = std::max(options_.accuracy * std::pow(accuracy_per_halving, finest()),
                                    std::min(options_.accuracy, min_accuracy));
        std::vector<NewtonIteration> log;
        Shooting shooting(circuit_, options, log);
        has_failed_ = shooting.follow(last, last.flow->mesh.halved()) != Shooting::End::converged;
        if (!has_failed_)
            cycles_.push_back(shooting.cycle());
    }
    return true;
}

}  // namespace ngpss
