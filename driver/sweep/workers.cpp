#include "driver/sweep/workers.hpp"

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <map>

#include <sys/wait.h>
#include <unistd.h>

#include "support/interrupt.hpp"
#include "support/supervisor.hpp"

namespace ngpss {
namespace {

constexpr int no_point = -1;

void store_failure(const std::filesystem::path& path, const Failure& failure,
                   const PointStore& store, int point) {
    if (interrupt_requested || store.has(point))
        return;
    Result result;
    result.deck = path.string();
    result.status = failure.status();
    result.message = failure.what();
    store.put(point, result);
}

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

}  // namespace

std::unique_ptr<Session> load_in_time(const std::filesystem::path& path, const Options& options) {
    limit_loading_time(true);
    auto deck = std::make_unique<Session>(path, options);
    limit_loading_time(false);
    return deck;
}

void solve_point(const std::filesystem::path& path, Session* deck, Options options,
                 const PointStore& store, int point, const Watch& watch) {
    try {
        const auto work = [&] {
            const std::unique_ptr<Session> own =
                deck != nullptr ? nullptr : load_in_time(path, options);
            options.start_may_differ = true;
            options.datasets = false;
            if (!options.solver.progress)
                options.solver.progress = announce;
            const Result result = (deck != nullptr ? *deck : *own).run(options);
            if (!interrupt_requested || time_is_up)
                store.put(point, result);
            return 0;
        };
        supervise(work, watch);
    } catch (const Failure& failure) {
        store_failure(path, failure, store, point);
    }
}

void solve_points(const std::filesystem::path& path, const Options& options, const Plan& plan,
                  const PointStore& store, const Share& share, const Watch& watch,
                  const std::function<void(const std::string&)>& note) {
    const Lanes lanes(store, share);
    const auto tally = [&](int finished) {
        return fmt::format("{} of {} points", finished, share.end - share.first);
    };
    const Watch each{watch.time_limit_s, [&](const std::string& text) {
                         watch.show(tally(lanes.finished()) + "; " + text);
                     }};
    const auto work = [&](int lane) {
        dup2(STDERR_FILENO, STDOUT_FILENO);  // Some device models print by themselves.
        const int first = lanes.point(lane);
        const std::unique_ptr<Session> deck = load_in_time(path, plan.options_at(first, options));
        for (int point = first;
             point != no_point && plan.share_reading(first, point) && !interrupt_requested;
             point = lanes.point(lane)) {
            Options own = plan.options_at(point, options);
            if (std::optional<SavedOrbit> guess = store.guess_for(point))
                own.start = std::move(guess);
            solve_point(path, deck.get(), std::move(own), store, point, each);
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
            store_failure(path, failure_for(status), store, lanes.point(lane));
            ++lanes.finished();
            lanes.claim(lane);
        }
        start(lane);
    }
}

}  // namespace ngpss
