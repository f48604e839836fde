package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// result is one measurement.
type result struct {
	rate     float64
	p50, p99 time.Duration
	peakMiB  int
}

func verdict(target string, met bool) string {
	if met {
		return target + ": met"
	}
	return target + ": **missed**"
}

// compare alternates baseline and subject, so that both meet the same noise,
// and prints the round with the median ratio. A target of 0 is none.
func (b *bench) compare(what string, target float64, baseline, subject func() result) {
	type round struct{ base, own result }
	ratio := func(r round) float64 { return r.own.rate / r.base.rate }
	var rounds []round
	for range b.rounds {
		rounds = append(rounds, round{baseline(), subject()})
	}
	slices.SortFunc(rounds, func(a, b round) int { return cmp.Compare(ratio(a), ratio(b)) })
	r, goal := rounds[len(rounds)/2], ""
	if target > 0 {
		goal = verdict(fmt.Sprintf("%.2f", target), ratio(r) >= target)
	}
	fmt.Printf("| %s | %.0f | %.2f | %.2f | %d | %.0f | %.2f | %s |\n",
		what, r.own.rate, r.own.p50.Seconds()*1000, r.own.p99.Seconds()*1000, r.own.peakMiB, r.base.rate, ratio(r), goal)
}

// note prints a row that is no comparison.
func note(what string, mebibytes int, goal string) {
	fmt.Printf("| %s | | | | %d | | | %s |\n", what, mebibytes, goal)
}
