package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

func (p *program) routesCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "routes", Short: "Print the routes that serve would mount", Args: cobra.NoArgs}
	list := p.newListing(cmd, "DIALECT", "METHOD", "HOST", "PATH")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := p.load(cmd); err != nil {
			return err
		}
		for _, route := range p.table.Routes() {
			list.add(route, route.Dialect, route.Method, route.Host, route.Path)
		}
		return list.close()
	}
	p.addSettingFlags(cmd)
	return cmd
}

func (p *program) configCommand() *cobra.Command {
	check := &cobra.Command{
		Use: "check", Short: "Check the settings as serve would, without changing anything or connecting to PostgreSQL", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.load(cmd); err != nil {
				return err
			}
			if err := p.checkMachine(cmd.Context()); err != nil {
				return err
			}
			for _, warning := range p.warnings {
				p.notice("warning: %s", warning)
			}
			fmt.Fprintf(p.Stdout, "The settings are valid. Dialects: %s\n", strings.Join(p.config.Dialects, ", "))
			return nil
		},
	}
	show := &cobra.Command{Use: "show", Short: "Print every setting, its value and its source, without secrets", Args: cobra.NoArgs}
	list := p.newListing(show, "KEY", "VALUE", "SOURCE")
	show.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := p.load(cmd); err != nil {
			return err
		}
		for _, s := range p.settings.All {
			value := s.String()
			if s.Key == "db" {
				value = describeDB(value)
			}
			list.add(map[string]string{"key": s.Key, "value": value, "source": s.Source, "env": s.Env(), "help": s.Help}, s.Key, value, s.Source)
		}
		return list.close()
	}
	p.addSettingFlags(check)
	p.addSettingFlags(show)
	return group("config", "Check or show the settings", check, show)
}
