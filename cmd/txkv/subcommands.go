package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/txkv/txkv/cmd/txkv/internal/backup"
	checker "github.com/txkv/txkv/cmd/txkv/internal/check"
	"github.com/txkv/txkv/cmd/txkv/internal/importer"
)

// subcommand is a job other than serving, chosen by the first argument.
type subcommand struct {
	name, arguments, summary string
	run                      func(args []string) (status int)
}

var subcommands = []subcommand{
	{"import", "URL [--to URL]", "copy a live Redis into a running txkv", runImport},
	{"backup", "FILE [--from URL]", "write one snapshot of a running txkv to a file", runBackup},
	{"restore", "FILE --dir DIR", "verify a backup, and make a data directory from it", runRestore},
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

func runImport(args []string) int {
	request, err := importer.Parse(args)
	if err != nil {
		return explain(err, "txkv import", importer.Usage)
	}
	return runUntilSignal(func(ctx context.Context) (string, error) { return request.Run(ctx, os.Stderr) })
}

func runBackup(args []string) int {
	request, err := backup.Parse(args)
	if err != nil {
		return explain(err, "txkv backup", backup.Usage)
	}
	return runUntilSignal(request.Run)
}

func runRestore(args []string) int {
	request, err := backup.ParseRestore(args)
	if err != nil {
		return explain(err, "txkv restore", backup.RestoreUsage)
	}
	return runUntilSignal(request.Run)
}

// runUntilSignal lets an interrupted job clean up, and say how far it came.
func runUntilSignal(job func(context.Context) (report string, err error)) int {
	ctx, stop := untilSignal()
	defer stop()
	report, err := job(ctx)
	fmt.Print(report)
	return conclude(err)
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
