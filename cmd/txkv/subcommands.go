package main

import (
	"fmt"
	"strings"

	checker "github.com/txkv/txkv/internal/check"
)

// subcommand is a job other than serving, chosen by the first argument.
type subcommand struct {
	name, arguments, summary string
	run                      func(args []string) (status int)
}

var subcommands = []subcommand{
	{"check", "DIR [--salvage NEWDIR]", "verify a data directory offline, or salvage it", runCheck},
}

func listSubcommands() string {
	var b strings.Builder
	b.WriteString("\nOther commands:\n\n")
	for _, s := range subcommands {
		fmt.Fprintf(&b, "  txkv %s %s\n        %s\n", s.name, s.arguments, s.summary)
	}
	return b.String()
}

func runCheck(args []string) int {
	request, err := checker.Parse(args)
	if err != nil {
		return explain(err, "txkv check", checker.Usage)
	}
	report, err := request.Run()
	fmt.Print(report)
	return conclude(err)
}
