#include "driver/sweep/points/choices.hpp"

#include <nlohmann/json.hpp>

namespace ngpss {

std::optional<Choices> Choices::of(const std::string& json) {
    const nlohmann::json point = nlohmann::json::parse(json);
    if (point.at("status") != name_of(Status::converged))
        return std::nullopt;
    Choices choices{point.at("output"), std::nullopt};
    if (const auto noise = point.find("pnoise"); noise != point.end() && noise->contains("spot_hz"))
        choices.spot_hz = noise->at("spot_hz").get<double>();
    return choices;
}

void Choices::impose(Options& options) const {
    if (!options.node)
        options.node = output;
    if (options.noise && !options.noise->spot_hz)
        options.noise->spot_hz = spot_hz;
}

const std::optional<Choices>& FirstChoices::get() {
    while (!choices_ && store_.has(next_))
        choices_ = Choices::of(store_.get(next_++));
    return choices_;
}

int discard_dissenters(const PointStore& store, int count) {
    std::optional<Choices> first;
    int discarded = 0;
    for (int point = 0; point < count; ++point) {
        const std::optional<Choices> own = Choices::of(store.get(point));
        first = first ? first : own;
        if (own && own != first) {
            store.discard(point);
            ++discarded;
        }
    }
    return discarded;
}

}  // namespace ngpss
