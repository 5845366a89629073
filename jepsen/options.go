package main

import (
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/jepsen/internal/bank"
	"github.com/txkv/txkv/jepsen/internal/contest"
	"github.com/txkv/txkv/jepsen/internal/counter"
	"github.com/txkv/txkv/jepsen/internal/expiry"
	"github.com/txkv/txkv/jepsen/internal/listappend"
	"github.com/txkv/txkv/jepsen/internal/phantom"
	"github.com/txkv/txkv/jepsen/internal/register"
)

const maxClients = 64

var workloads = map[string]func(clients int) workload{
	"bank":        func(int) workload { return bank.New() },
	"counter":     func(int) workload { return counter.Workload{} },
	"expiry":      func(int) workload { return new(expiry.Workload) },
	"id-contest":  func(clients int) workload { return contest.New(clients) },
	"list-append": func(int) workload { return new(listappend.Workload) },
	"phantom":     func(int) workload { return new(phantom.Workload) },
	"register":    func(int) workload { return register.New() },
}

type options struct {
	seed      uint64
	length    time.Duration
	clients   int
	workloads []string
	server    string
	report    string
}

// command returns how to run the same trials again.
func (o options) command() string {
	command := fmt.Sprintf("go run ./jepsen -seed %d -length %v -clients %d -workloads %s",
		o.seed, o.length, o.clients, strings.Join(o.workloads, ","))
	if o.server != "" {
		command += fmt.Sprintf(" -server %q", o.server)
	}
	return command
}

// parseOptions explains any error, or a request for help, on stderr.
func parseOptions(args []string, stderr io.Writer) (options, error) {
	var o options
	known := strings.Join(slices.Sorted(maps.Keys(workloads)), ",")
	flags := flag.NewFlagSet("jepsen", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Uint64Var(&o.seed, "seed", 0, "fixes the clients' choices and the faults, though not how they interleave (default random)")
	flags.DurationVar(&o.length, "length", 20*time.Second, "how long to run, shared among the workloads")
	flags.IntVar(&o.clients, "clients", 10, "how many connections run at once")
	names := flags.String("workloads", known, "which to run, separated by commas")
	flags.StringVar(&o.server, "server", "", "the txkv `program` to test (default one built from this source tree)")
	flags.StringVar(&o.report, "report", "jepsen-report.html", "the `file` for the HTML report")
	o.seed = uint64(rand.Uint32())
	if err := flags.Parse(args); err != nil {
		return o, err
	}
	o.workloads = strings.Split(*names, ",")

	var err error
	switch unknown := slices.IndexFunc(o.workloads, func(name string) bool { return workloads[name] == nil }); {
	case flags.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case o.length <= 0:
		err = fmt.Errorf("-length must be positive, not %v", o.length)
	case o.clients < 2 || o.clients > maxClients:
		err = fmt.Errorf("-clients must be from 2 to %d, not %d", maxClients, o.clients)
	case unknown >= 0:
		err = fmt.Errorf("there is no workload %q; choose from %s", o.workloads[unknown], known)
	}
	if err != nil {
		say(stderr, "jepsen: %v", err)
	}
	return o, err
}
