// Each sequence of meshes has a known error, as a function of its number of steps.
#include <catch2/catch.hpp>

#include "driver/pss/accuracy/error_estimator.hpp"

using namespace ngpss;

namespace {

// Meshes of 100, 200, ... steps with these errors.
std::vector<MeshPair> halvings(const std::vector<double>& errors) {
    std::vector<MeshPair> pairs;
    for (int k = 1; k < std::ssize(errors); ++k) {
        const double difference = std::abs(errors[k] - errors[k - 1]);
        pairs.push_back({50 << k, 100 << k, 1, {difference, difference, difference}, k > 1});
    }
    return pairs;
}

}  // namespace

TEST_CASE("the estimate is above the true error at every order, and within eight times of it") {
    const double order = GENERATE(1, 2, 3, 4);
    const double fall = std::exp2(-order);
    const std::vector errors{1e-3, 1e-3 * fall, 1e-3 * fall * fall};
    const ErrorEstimate estimate = ErrorEstimator{true, false}(halvings(errors));
    CHECK(estimate.is_trusted);
    CHECK(estimate.order == Approx(order));
    CHECK(estimate.errors.overall >= 0.999 * errors.back());
    CHECK(estimate.errors.overall < 8 * errors.back());
    CHECK(estimate.errors.source_currents == estimate.errors.waveforms);
}

TEST_CASE("one pair, or an oscillator's, counts its whole difference") {
    CHECK(ErrorEstimator{true, false}(halvings({16e-6, 1e-6})).errors.overall == Approx(15e-6));
    CHECK(ErrorEstimator{false, false}(halvings({256e-6, 16e-6, 1e-6})).errors.overall ==
          Approx(15e-6));
}

TEST_CASE("two meshes that share the error at a kink are not believed") {
    const ErrorEstimator estimator{false, true};
    CHECK_FALSE(estimator(halvings({1e-5, 1e-5})).is_trusted);
    const ErrorEstimate estimate = estimator(halvings({4e-5, 1e-5, 1e-5}));
    CHECK(estimate.is_trusted);
    CHECK(estimate.errors.overall >= 1e-5);
}

TEST_CASE("two meshes that agree are believed only if every step was halved") {
    std::vector<MeshPair> pairs = halvings({2e-9, 1e-9});
    pairs[0].steps = GENERATE(150, 200);
    CHECK(ErrorEstimator{false, false}(pairs).is_trusted == (pairs[0].steps == 200));
}

TEST_CASE("a period that moves between unlike meshes takes that move as its error") {
    const std::vector<MeshPair> pairs{{100, 200, 1, {1e-8, 1e-8}, false},
                                      {500, 1000, 1.001, {1e-9, 1e-9}, false}};
    CHECK(ErrorEstimator{false, false}(pairs).errors.overall == Approx(1e-3).epsilon(2e-3));
}

TEST_CASE("a dear oscillator earns a discount by its order, but none by a chance agreement") {
    const ErrorEstimator estimator{false, false, true};
    const double smooth = estimator(halvings({256e-6, 16e-6, 1e-6})).errors.overall;
    CHECK(smooth >= 1e-6);
    CHECK(smooth < 5e-6);
    CHECK(estimator(halvings({256e-6, 2e-6, 2e-6 - 1e-9})).errors.overall >= 2e-6);
}
