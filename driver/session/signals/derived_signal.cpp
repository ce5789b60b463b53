#include "driver/session/signals/derived_signal.hpp"

#include "support/failure.hpp"

namespace ngpss {
namespace {

double value_in(std::span<const double> x, int place) {
    return place < 0 ? 0 : x[place];
}

}  // namespace

// Ground stays -1.
int DerivedSignal::place_of(int unknown) {
    if (unknown < 0)
        return -1;
    const auto place = std::ranges::find(unknowns_, unknown) - unknowns_.begin();
    if (place == std::ssize(unknowns_))
        unknowns_.push_back(unknown);
    return static_cast<int>(place);
}

DerivedSignal::DerivedSignal(const NamedSignal& signal) {
    const int positive = place_of(signal.positive);
    const int negative = place_of(signal.negative);
    value_ = [=](std::span<const double> x) {
        return value_in(x, positive) - value_in(x, negative);
    };
}

DerivedSignal::DerivedSignal(const ProbedDevice& device, const std::vector<Unknown>& unknowns) {
    struct Product {
        int node;
        int current;
        double sign;
    };
    const auto place_named = [&](const std::string& name) {
        const int unknown = find_unknown(unknowns, name);
        if (unknown < 0)
            throw bad_input("the power of {} needs {}, which the circuit does not have",
                            device.name, name);
        return place_of(unknown);
    };
    std::vector<Product> products;
    for (const auto& [node, current, sign] : device.terminals)
        if (node != "0")
            products.push_back({place_named("v(" + node + ")"), place_named(current), sign});
    value_ = [products = std::move(products)](std::span<const double> x) {
        double watts = 0;
        for (const auto& [node, current, sign] : products)
            watts += sign * x[node] * x[current];
        return watts;
    };
}

DerivedSignal::DerivedSignal(const Formula& formula, std::vector<DerivedSignal> inputs) {
    // From here on, an input's unknowns are places among these.
    for (DerivedSignal& input : inputs)
        for (int& unknown : input.unknowns_)
            unknown = place_of(unknown);
    value_ = [formula, inputs = std::move(inputs), own = std::vector<double>(),
              values = std::vector<double>()](std::span<const double> x) mutable {
        values.clear();
        for (const DerivedSignal& input : inputs) {
            own.clear();
            for (const int place : input.unknowns_)
                own.push_back(x[place]);
            values.push_back(input.value_(own));
        }
        return formula(values);
    };
}

std::pair<double, double> DerivedSignal::errors(const Trajectory& samples,
                                                const Vector& unknown_errors) const {
    double mean = 0;
    double greatest = 0;
    std::vector<double> x(unknowns_.size());
    for (int point = 1; point < samples.size(); ++point) {
        for (std::size_t k = 0; k < x.size(); ++k)
            x[k] = samples.value(point, unknowns_[k]);
        const double value = value_(x);
        double error = 0;
        for (std::size_t k = 0; k < x.size(); ++k) {
            const double exact = std::exchange(x[k], x[k] + unknown_errors[unknowns_[k]]);
            error += std::abs(value_(x) - value);
            x[k] = exact;
        }
        mean += error * (samples.time_s(point) - samples.time_s(point - 1));
        greatest = std::max(greatest, error);
    }
    return {mean / samples.times_s().back(), greatest};
}

}  // namespace ngpss
