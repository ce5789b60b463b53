// A card as words, for the few cards that are rewritten before ngspice reads them.
#pragma once

#include <functional>

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// A device's name and its first two nodes.
inline constexpr std::size_t name_and_nodes = 3;

/// The words, with each `name = value` as one.
std::vector<std::string> fields_of(std::string_view text);

/// Removes each `name=value` after the first field, and returns the last such value. The name is
/// in lower case.
std::optional<std::string> take_value(std::vector<std::string>& fields, std::string_view name);

/// A value without its braces or quotes, to be put into an expression.
std::string bare_expression(const std::string& value);

/// Where the text, in lower case, next calls this function.
std::size_t find_call(std::string_view text, std::string_view function, std::size_t from = 0);

/// A card with this text, in the place of another.
Statement card_at(const Statement& place, const std::string& text);
Statement card_at(const Statement& place, const std::vector<std::string>& fields);

/// Replaces each card for which `rewrite` gives others.
void rewrite_cards(std::vector<Statement>& statements,
                   const std::function<std::vector<Statement>(const Statement&)>& rewrite);

}  // namespace ngpss
