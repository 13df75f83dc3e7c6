//! Lets a plain options type be parsed through the struct that declares its flags.

/// Converts both ways between two structs with the same fields. The patterns are exhaustive, so a field
/// that either struct gains does not compile until the other has it too.
macro_rules! same_fields {
    ($options:ident, $flags:ident { $($field:ident,)* }) => {
        impl From<$flags> for $options {
            fn from($flags { $($field,)* }: $flags) -> Self {
                Self { $($field,)* }
            }
        }

        impl From<$options> for $flags {
            fn from($options { $($field,)* }: $options) -> Self {
                Self { $($field,)* }
            }
        }
    };
}

/// Implements clap's `Args` for `$options` by way of `$flags`. Each must convert into the other.
macro_rules! parse_as {
    ($options:ident, $flags:ident) => {
        impl clap::Args for $options {
            fn group_id() -> Option<clap::Id> {
                $flags::group_id()
            }

            fn augment_args(command: clap::Command) -> clap::Command {
                $flags::augment_args(command)
            }

            fn augment_args_for_update(command: clap::Command) -> clap::Command {
                $flags::augment_args_for_update(command)
            }
        }

        impl clap::FromArgMatches for $options {
            fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
                $flags::from_arg_matches(matches).map(Self::from)
            }

            fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
                let mut flags = $flags::from(self.clone());
                flags.update_from_arg_matches(matches)?;
                *self = flags.into();
                Ok(())
            }
        }
    };
}

pub(super) use {parse_as, same_fields};
