//! Loads the module, and hands each call to its command.

use std::ffi::{CString, c_int};

use redis_module::raw::{self, RedisModuleCtx as Context, RedisModuleString as Word};

use super::{Arg, Client, FAILED, Keyspace, OK, data_type, guarded, log, one_line, setting};
use crate::commands::{Access, COMMANDS, Command};
use crate::refusal::{Refusal, require};

type Entry = unsafe extern "C" fn(*mut Context, *mut *mut Word, c_int) -> c_int;

/// The server passes a command no data of ours, so each needs a function of its own.
unsafe extern "C" fn enter<const INDEX: usize>(
    context: *mut Context,
    words: *mut *mut Word,
    count: c_int,
) -> c_int {
    // SAFETY: the server passes so many live strings, and `Arg` is transparent.
    let words = unsafe { std::slice::from_raw_parts(words.cast::<Arg>(), count as usize) };
    let (command, client) = (&COMMANDS[INDEX], Client(context));
    let outcome = guarded(|| match command.words.contains(&words.len()) {
        true => (command.run)(words, &mut Keyspace(context), client),
        false => Err(Refusal::Arity),
    });
    if let Err(refusal) = outcome {
        client.refuse(&refusal);
    }
    OK
}

macro_rules! entries {
    ($($index:literal)*) => { [$(enter::<$index>),*] };
}

const ENTRIES: [Entry; COMMANDS.len()] =
    entries!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29);

const VERSION: c_int = {
    const fn part(text: &str) -> c_int {
        match c_int::from_str_radix(text, 10) {
            Ok(part) => part,
            Err(_) => panic!("a version has numbers"),
        }
    }
    10_000 * part(env!("CARGO_PKG_VERSION_MAJOR"))
        + 100 * part(env!("CARGO_PKG_VERSION_MINOR"))
        + part(env!("CARGO_PKG_VERSION_PATCH"))
};

/// Valkey looks for this name too.
#[unsafe(no_mangle)]
unsafe extern "C" fn RedisModule_OnLoad(
    context: *mut Context,
    _: *mut *mut Word,
    arguments: c_int,
) -> c_int {
    // SAFETY: this is the context of the loading. Nothing allocates until the checks have passed.
    unsafe {
        let interface = raw::REDISMODULE_APIVER_1 as c_int;
        if raw::Export_RedisModule_Init(context, c"tamis".as_ptr(), VERSION, interface) != OK {
            return FAILED;
        }
        let newest = (raw::RedisModule_TryAlloc, raw::RedisModule_LoadConfigs);
        if !matches!(newest, (Some(_), Some(_))) {
            let text = c"this module needs Redis 7.0 or later, or Valkey";
            api!(RedisModule_Log)(context, c"warning".as_ptr(), text.as_ptr());
            return FAILED;
        }
        let started = guarded(|| {
            require(arguments == 0, "it takes no arguments: set tamis.max-filter-size instead")?;
            require(data_type::register(context), "the server refused its data type")?;
            require(create_commands(context), "the server refused a command")?;
            require(setting::register(context), "the server refused its setting")
        });
        if let Err(Refusal::Text(reason)) = &started {
            log(&format!("cannot start: {reason}"));
        }
        if started.is_ok() { OK } else { FAILED }
    }
}

/// Every command has a name under `TAMIS.`, and a family has its usual names too if they are free.
///
/// # Safety
/// The context must be that of the module's loading.
unsafe fn create_commands(context: *mut Context) -> bool {
    let mut taken = Vec::new();
    COMMANDS.iter().zip(ENTRIES).all(|(command, entry)| {
        // SAFETY: the caller vouches for the context.
        let create = |name: &str| unsafe { create(context, &one_line(name), command, entry) };
        if let Some((family, _)) = command.name.split_once('.')
            && !taken.contains(&family)
            && !create(command.name)
        {
            taken.push(family);
            let family = family.to_uppercase();
            log(&format!("the server already has {family}.*, so use TAMIS.{family}.* for Tamis"));
        }
        create(&format!("tamis.{}", command.name))
    })
}

/// # Safety
/// The context must be that of the module's loading.
unsafe fn create(context: *mut Context, name: &CString, command: &Command, entry: Entry) -> bool {
    use raw::{
        REDISMODULE_CMD_KEY_ACCESS as ACCESS, REDISMODULE_CMD_KEY_DELETE as DELETE,
        REDISMODULE_CMD_KEY_RO as RO, REDISMODULE_CMD_KEY_RW as RW,
        REDISMODULE_CMD_KEY_UPDATE as UPDATE,
    };
    // The reply to an add or a removal tells whether the item was there.
    let (flags, categories, key_flags) = match command.access {
        Access::Ask => (c"readonly fast", c"read fast", RO | ACCESS),
        Access::Scan => (c"readonly", c"read slow", RO | ACCESS),
        Access::Add => (c"write deny-oom", c"write slow", RW | ACCESS | UPDATE),
        Access::Store | Access::Merge => (c"write deny-oom", c"write slow", RW | UPDATE),
        Access::Remove => (c"write", c"write slow", RW | ACCESS | DELETE),
    };
    let has_sources = command.access == Access::Merge;
    // SAFETY: zero stands for what is left out, and ends the list of keys. The server copies the rest.
    unsafe {
        let last_key = if has_sources { -1 } else { 1 };
        let create = api!(RedisModule_CreateCommand);
        if create(context, name.as_ptr(), Some(entry), flags.as_ptr(), 1, last_key, 1) != OK {
            return false;
        }
        let mut keys: [raw::RedisModuleCommandKeySpec; 3] = std::mem::zeroed();
        let ranges = [(1, 0, key_flags), (2, -1, RO | ACCESS)];
        for (key, &(first, last, flags)) in keys.iter_mut().zip(&ranges[..=has_sources.into()]) {
            key.flags = flags.into();
            key.begin_search_type =
                raw::RedisModuleKeySpecBeginSearchType_REDISMODULE_KSPEC_BS_INDEX;
            key.bs.index.pos = first;
            key.find_keys_type = raw::RedisModuleKeySpecFindKeysType_REDISMODULE_KSPEC_FK_RANGE;
            (key.fk.range.lastkey, key.fk.range.keystep) = (last, 1);
        }
        let version = raw::RedisModuleCommandInfoVersion {
            version: 1,
            sizeof_historyentry: size_of::<raw::RedisModuleCommandHistoryEntry>(),
            sizeof_keyspec: size_of::<raw::RedisModuleCommandKeySpec>(),
            sizeof_arg: size_of::<raw::RedisModuleCommandArg>(),
        };
        let info = raw::RedisModuleCommandInfo {
            version: &version,
            summary: command.summary.as_ptr(),
            key_specs: keys.as_mut_ptr(),
            ..std::mem::zeroed()
        };
        let created = api!(RedisModule_GetCommand)(context, name.as_ptr());
        // Redis 7.0 has no categories for the commands of modules.
        let set_categories = raw::RedisModule_SetCommandACLCategories;
        set_categories.is_none_or(|set| set(created, categories.as_ptr()) == OK)
            && api!(RedisModule_SetCommandInfo)(created, &info) == OK
    }
}
