package main

import "github.com/spf13/cobra"

// detectors holds a constructor for each subcommand of detect; each file adds its own.
var detectors []func() *cobra.Command

func init() { subcommands = append(subcommands, newDetect) }

func newDetect() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "detect",
		Short: "Search for signals too weak or too short to decode",
	}
	for _, build := range detectors {
		cmd.AddCommand(build())
	}
	return cmd
}
