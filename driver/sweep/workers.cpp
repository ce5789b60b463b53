#include "driver/sweep/workers.hpp"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <map>

#include <sys/wait.h>
#include <unistd.h>

#include "driver/sweep/points/choices.hpp"
#include "driver/sweep/points/curves.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

constexpr int no_point = -1;

// Each lane walks up its own stretch of points, so that each has a neighbour to start from, and
// then helps from the far end of the others'.
class Lanes {
public:
    Lanes(const PointStore& store, const Share& share)
        : share_(share), claimed_(share.end + 1), lanes_(share.jobs), finished_(1) {
        for (int point = share.first; point < share.end; ++point)
            finished() += (claimed_[point] = store.has(point)) ? 1 : 0;
        for (int lane = 0; lane < share.jobs; ++lane) {
            lanes_[lane].upwards = bound(lane);
            lanes_[lane].downwards = share.end - 1;
            claim(lane);
        }
    }

    [[nodiscard]] int point(int lane) const { return lanes_[lane].point; }
    [[nodiscard]] bool is_helping(int lane) const {
        return lanes_[lane].downwards < share_.end - 1;
    }
    [[nodiscard]] std::atomic<int>& finished() const { return finished_[0]; }

    void claim(int lane) const {
        Lane& own = lanes_[lane];
        int next = no_point;
        while (next == no_point && own.downwards >= share_.first) {
            const int candidate = own.upwards < bound(lane + 1) ? own.upwards++ : own.downwards--;
            next = claimed_[candidate].exchange(true) ? no_point : candidate;
        }
        own.point = next;
    }

private:
    struct Lane {
        int point;
        int upwards;
        int downwards;
    };

    [[nodiscard]] int bound(long lane) const {
        return share_.first + static_cast<int>((share_.end - share_.first) * lane / share_.jobs);
    }

    Share share_;
    SharedArray<std::atomic<bool>> claimed_;
    SharedArray<Lane> lanes_;
    SharedArray<std::atomic<int>> finished_;
};

Task task_at(Task task, const Plan& plan, int point, std::optional<SavedOrbit> guess,
             const std::optional<Choices>& choices) {
    Options& options = task.options = plan.options_at(point, std::move(task.options));
    options.datasets = is_overlaid(plan, point);
    if (guess)
        options.start = std::move(guess);
    if (choices)
        choices->impose(options);
    return task;
}

}  // namespace

void solve_points(const Task& task, const Plan& plan, const PointStore& store, const Share& share,
                  const Watch& watch, const std::function<void(const std::string&)>& note) {
    const Lanes lanes(store, share);
    FirstChoices choices(store);
    const auto tally = [&](int finished) {
        return fmt::format("{} of {} points", finished, share.end - share.first);
    };
    const Watch each{watch.time_limit_s, [&](const std::string& text) {
                         watch.show(tally(lanes.finished()) + "; " + text);
                     }};
    const auto work = [&](int lane) {
        dup2(STDERR_FILENO, STDOUT_FILENO);  // Some device models print by themselves.
        const int first = lanes.point(lane);
        const std::unique_ptr<Session> deck =
            task.goal
                ? nullptr
                : load_in_time(task.deck, plan.options_at(first, task.options), watch.time_limit_s);
        for (int point = first;
             point != no_point && plan.share_reading(first, point) && !interrupt_requested;
             point = lanes.point(lane)) {
            solve_point(task_at(task, plan, point, store.guess_for(point, lanes.is_helping(lane)),
                                choices.get()),
                        deck.get(), store, point, each);
            lanes.claim(lane);
            if (interrupt_requested)
                break;
            const std::string done = tally(++lanes.finished());
            note(done);
            watch.show(done);
        }
        return 0;
    };

    heed_interrupts();
    std::map<pid_t, int> lane_of;
    const auto start = [&](int lane) {
        choices.get();  // So that each worker need not look from the first point on.
        if (lanes.point(lane) != no_point && !interrupt_requested)
            lane_of[spawn([&] { return work(lane); })] = lane;
    };
    for (int lane = 0; lane < share.jobs; ++lane)
        start(lane);
    while (!lane_of.empty()) {
        for (const auto& [worker, lane] : lane_of)
            if (interrupt_requested)
                kill(worker, SIGKILL);  // Its point is not yet stored, or is stored whole.
        int status = 0;
        const auto ended = lane_of.extract(wait(&status));
        if (!ended)
            continue;
        const int lane = ended.mapped();
        if (status != 0 && lanes.point(lane) != no_point) {
            store_mishap(task.deck, loading_failure(status, watch.time_limit_s), store,
                         lanes.point(lane));
            ++lanes.finished();
            lanes.claim(lane);
        }
        start(lane);
    }
}

}  // namespace ngpss
