// The rows below one header of delimited text, and the tables that they make.
#pragma once

#include "compare/formats/cells.hpp"
#include "compare/formats/table.hpp"

namespace ngpss {

class Block {
public:
    explicit Block(const Cells& names);

    /// Takes one cell for each name, with decimal points. Throws bad_input for text among numbers.
    void add_row(const Cells& cells, const Lines& lines);

    /// Where each trace has an axis of its own, each is a table, and they may differ in length.
    void finish(std::vector<Table>& tables, Warnings& warnings);

private:
    void finish_table(Table table, std::vector<Table>& tables, Warnings& warnings) const;

    Table columns_;  // An empty cell is NaN.
    std::vector<bool> has_numbers_;
    std::vector<std::string> texts_;  // Of each column, what is wrong with its first text.
    std::vector<std::size_t> lines_;  // Of each row.
};

}  // namespace ngpss
