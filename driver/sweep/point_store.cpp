#include "driver/sweep/point_store.hpp"

#include <fmt/format.h>

#include "driver/output/batch.hpp"
#include "driver/output/json.hpp"
#include "driver/output/orbit_file.hpp"
#include "driver/pss/search/saved_orbit.hpp"
#include "ngpss/ngpss.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {

PointStore::PointStore(std::filesystem::path folder, const Plan& plan)
    : folder_(std::move(folder)), plan_(plan) {}

std::filesystem::path PointStore::path_of(int point, const char* ending) const {
    return folder_ / fmt::format("{}.{}", point, ending);
}

// A machine that loses power may leave a file that has its name but no content.
bool PointStore::has(int point) const {
    std::error_code error;
    return std::filesystem::file_size(path_of(point, "json"), error) > 0 && !error;
}

void PointStore::put(int point, const Result& result) const {
    std::string json = to_json(result);
    add_key(json, "values", plan_.values_json(point));
    Batch batch;
    if (result.orbit)
        batch.add(path_of(point, "orbit"), to_orbit_file(*result.orbit));
    batch.add(path_of(point, "json"), json);
    batch.commit();
}

std::string PointStore::get(int point) const {
    return read_bytes(path_of(point, "json"));
}

std::optional<SavedOrbit> PointStore::orbit_of(std::optional<int> point) const {
    try {
        if (point && has(*point))
            return read_orbit_file(path_of(*point, "orbit"));
    } catch (const Failure&) {
        // That point has no orbit.
    }
    return std::nullopt;
}

std::optional<SavedOrbit> PointStore::guess_for(int point) const {
    for (std::size_t axis = plan_.axes().size(); axis-- > 0;)
        for (const int side : {-1, 1}) {
            const std::optional<int> near = plan_.neighbour(point, axis, side);

            std::optional<SavedOrbit> guess = orbit_of(near);
            if (!near || !guess)
                continue;

            const Variable::Kind kind = plan_.axes()[axis].variable.kind;
            if (kind == Variable::Kind::corner || kind == Variable::Kind::seed)
                return guess;
            const auto at = [&](int other) { return std::stod(plan_.value(other, axis)); };
            std::vector<PlacedOrbit> known{{at(*near), std::move(*guess)}};
            for (const int distance : {2, 3}) {
                const std::optional<int> far = plan_.neighbour(point, axis, distance * side);
                std::optional<SavedOrbit> older = orbit_of(far);
                if (!far || !older)
                    break;
                known.push_back({at(*far), std::move(*older)});
            }
            return extrapolate(known, at(point));
        }
    return std::nullopt;
}

}  // namespace ngpss
