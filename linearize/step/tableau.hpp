// Stiffly accurate, singly diagonally implicit Runge-Kutta methods. With K = dq/dt = -f, and K_0
// taken from the end of the previous step, implicit stage i = 1..s solves
//
//     q(X_i) = q_n + h (sum over j < i of a_ij K_j) + gamma h K_i,    K_i = -f(X_i, t_n + c_i h),
//
// and the last stage is the step's result.
#pragma once

#include <array>

namespace ngpss {

inline constexpr int max_stages = 5;

struct Tableau {
    using Row = std::array<double, max_stages + 1>;

    int stages;  ///< The implicit ones.
    double gamma;
    Row c;
    std::array<Row, max_stages + 1> a;  ///< Its last row holds the weights.
    Row embedded_weights;

    [[nodiscard]] constexpr const Row& weights() const { return a[stages]; }
};

/// The implicit half of Kennedy and Carpenter's ARK4(3)6L[2]SA: order 4, L-stable, with an embedded
/// method of order 3. Its stages have order 2, which stiff and index-2 unknowns need.
inline constexpr Tableau esdirk4{
    .stages = 5,
    .gamma = 0.25,
    .c = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
    .a = {{{},
           {0.25, 0.25},
           {8611.0 / 62500, -1743.0 / 31250, 0.25},
           {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
           {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
            2285395.0 / 8070912, 0.25},
           {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}}},
    .embedded_weights = {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544,
                         814220225.0 / 1159782912, -3700637.0 / 11593932, 61727.0 / 225920}};

/// The one combination of `esdirk4`'s slopes that is of order 5 where all is smooth. The embedded
/// method sees as little as 1/300 of the error at a jump of the slope; this sees twice that error
/// or more.
inline constexpr Tableau::Row kink_weights{1418381.0 / 4330359, 17000.0 / 6237,
                                           -2046875.0 / 887436, 3724625.0 / 7623396,
                                           -605680.0 / 270963,  1};

/// Needs no K_0, so one very short step of it begins each smooth span of a trajectory.
inline constexpr Tableau backward_euler{
    .stages = 1, .gamma = 1, .c = {0, 1}, .a = {{{}, {0, 1}}}, .embedded_weights = {0, 1}};

/// The stages of `esdirk4` by their time. Stage 0 is the start.
inline constexpr std::array stages_in_time{0, 2, 1, 3, 4, 5};

}  // namespace ngpss
