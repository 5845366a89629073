package catalog

import (
	"strings"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

func (f family) commandDocs(c *command.Call) error {
	specs := f.table.Sorted()
	if names := c.Args[2:]; len(names) > 0 {
		specs = nil
		for _, name := range names {
			if spec := f.findFullName(name); spec != nil {
				specs = append(specs, spec)
			}
		}
	}
	return writeDocs(c.Out, specs)
}

func writeDocs(out *resp.Writer, specs []*command.Spec) error {
	out.Map(len(specs))
	for _, spec := range specs {
		arguments, err := parseSyntax(spec.Syntax)
		if err != nil {
			return err
		}
		markKeys(spec, arguments)
		out.BulkString(spec.Name)
		out.Map(2 + countTrue(arguments != nil, spec.Subcommands != nil))
		out.TextField("summary", spec.Summary)
		out.TextField("group", spec.Group)
		if arguments != nil {
			writeArguments(out, arguments)
		}
		if spec.Subcommands != nil {
			out.BulkString("subcommands")
			if err := writeDocs(out, spec.Subcommands.Sorted()); err != nil {
				return err
			}
		}
	}
	return nil
}

// markKeys finds the keys by position as far as positions are fixed, and by name.
func markKeys(spec *command.Spec, arguments []argument) {
	if !hasKeys(spec) {
		return
	}
	k, first := spec.Keys, 1+strings.Count(spec.Name, "|")
	for i, a := range arguments {
		if a.kind != valueArgument || a.optional || a.token != "" {
			break
		}
		if at := first + i; k.First > 0 && at >= k.First && (at <= k.Last || k.Last < 0 && at == k.First) && (at-k.First)%k.Step == 0 {
			arguments[i].kind = keyArgument
		}
		if a.multiple {
			break
		}
	}
	markNamedKeys(arguments)
}

func markNamedKeys(arguments []argument) {
	for i, a := range arguments {
		if a.kind == valueArgument && a.name == "key" {
			arguments[i].kind = keyArgument
		}
		markNamedKeys(a.parts)
	}
}

func writeArguments(out *resp.Writer, arguments []argument) {
	out.BulkString("arguments")
	out.Array(len(arguments))
	for _, a := range arguments {
		flags := labelsThatApply([]label{{"optional", a.optional}, {"multiple", a.multiple}, {"multiple_token", a.multipleToken}})
		out.Map(2 + countTrue(a.kind == keyArgument, a.token != "", flags != nil, a.parts != nil))
		out.TextField("name", a.name)
		out.TextField("type", string(a.kind))
		if a.kind == keyArgument {
			out.IntField("key_spec_index", 0)
		}
		if a.token != "" {
			out.TextField("token", a.token)
		}
		if flags != nil {
			out.BulkString("flags")
			writeLabels(out, flags)
		}
		if a.parts != nil {
			writeArguments(out, a.parts)
		}
	}
}

func countTrue(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}
