// What never changes in a circuit's matrices G and C.
#pragma once

#include <vector>

#include "linearize/interface/branches.hpp"

namespace ngpss {

/// The places of the entries of G and C, in compressed columns with ascending rows.
struct Pattern {
    std::vector<int> column_starts;
    std::vector<int> rows;

    [[nodiscard]] int size() const { return static_cast<int>(column_starts.size()) - 1; }
    [[nodiscard]] int place(int row, int column) const;
};

/// G and C are constant terms plus what the devices add, which in a large circuit is a small part.
struct Structure {
    /// Terms in the same place are summed. `rows_driven` are rows that devices add to, if they have
    /// no entry there.
    Structure(int size, const std::vector<Term>& constant_conductance,
              const std::vector<Term>& constant_capacitance, std::vector<Term> device_entries,
              std::vector<int> rows_driven);

    Pattern pattern;  ///< Holds the whole diagonal.
    std::vector<Term> conductance;
    std::vector<Term> capacitance;
    BranchMatrix resistors;  ///< The same two, for products.
    BranchMatrix capacitors;
    std::vector<Term> devices;   ///< Their values mean nothing.
    std::vector<int> coupled;    ///< The unknowns that devices read or add to, ascending.
    std::vector<int> nonlinear;  ///< Those of them on which G or C may depend. At first, all.
    bool devices_store_charge = true;
    /// An island is a set of nodes whose capacitors reach no other node, nor ground. Its level is
    /// set by leakage, which a short step's alpha C would drown. So it is factored with the sum of
    /// its rows in place of one of them, its head. This has each row's head, or -1.
    std::vector<int> island_heads;

    /// The index of a place among `devices`.
    [[nodiscard]] int device_entry(int row, int column) const;

    /// Calls add(row, column, value) for the terms of C, given the devices' share of it.
    template <typename Add>
    void for_capacitances(const double* share, const Add& add) const {
        for (const Term& term : capacitance)
            add(term.row, term.column, term.value);
        if (devices_store_charge)
            for (const Term& term : devices)
                if (const double value = *share++; value != 0)
                    add(term.row, term.column, value);
    }
};

}  // namespace ngpss
