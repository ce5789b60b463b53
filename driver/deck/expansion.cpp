#include "driver/deck/expansion.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int deepest_nesting = 200;

struct Body {
    const Body* parent = nullptr;
    std::map<std::string, Body> inner;
    double devices = 0;
    std::vector<const Statement*> calls;
    mutable double total = -1;
    mutable bool is_open = false;
};

// The last word before the parameters.
std::string callee(const Statement& call) {
    const std::string text = lower(call.text());
    const std::size_t equals = text.find('=');
    const std::size_t params = text.find("params:");
    std::vector<std::string> words = words_of(text.substr(0, std::min(equals, params)));
    if (equals < params && !words.empty())
        words.pop_back();
    return words.empty() ? "" : words.back();
}

double count(const Body& body, int depth) {  // NOLINT(misc-no-recursion): bounded by `depth`
    if (body.total >= 0)
        return body.total;
    body.is_open = true;
    double total = body.devices;
    for (const Statement* call : body.calls) {
        const std::string name = callee(*call);
        const Body* scope = &body;
        while (scope != nullptr && !scope->inner.contains(name))
            scope = scope->parent;
        if (scope == nullptr)
            continue;
        const Body& called = scope->inner.at(name);
        if (called.is_open)
            throw bad_input("{}: the subcircuit {} contains itself", call->origin(), name);
        total += depth < deepest_nesting ? 1 + count(called, depth + 1) : 2 * max_devices;
        if (total > max_devices)
            throw bad_input(
                "{}: the subcircuits expand past the limit of {:.0f} devices "
                "or {} levels",
                call->origin(), max_devices, deepest_nesting);
    }
    body.is_open = false;
    return body.total = total;
}

}  // namespace

void check_expansion(const std::vector<Statement>& statements) {
    Body top;
    std::vector<Body*> open{&top};
    for (const Statement& statement : statements) {
        Body& body = *open.back();
        if (statement.is_command)
            continue;
        if (statement.keyword == ".subckt") {
            const std::vector<std::string> words = words_of(lower(statement.text()));
            if (words.size() < 2 || open.size() > deepest_nesting)
                throw bad_input(statement.origin() +
                                ": .subckt has no name, or is nested too deep");
            open.push_back(&body.inner[words[1].substr(0, words[1].find('('))]);
            open.back()->parent = &body;
        } else if (statement.keyword == ".ends" && open.size() > 1) {
            open.pop_back();
        } else if (statement.keyword.starts_with('x')) {
            body.calls.push_back(&statement);
        } else if (!statement.keyword.starts_with('.')) {
            ++body.devices;
        }
    }
    if (count(top, 0) > max_devices)
        throw bad_input("the deck has more than the limit of {:.0f} devices", max_devices);
}

}  // namespace ngpss
