//! The names of resolvers' settings, which tell a configuration file from junk.
//!
//! A name that ends with a dash stands for all that start with it.

/// Those of dnsmasq that take a value, besides the switches that may.
const DNSMASQ: &str = "\
    add- addn-hosts alias auth- bogus-nxdomain bridge-interface caa-record cache- cname conf- \
    connmark- dhcp- dns- dnssec- domain dumpfile dumpmask dynamic-host edns-packet-max \
    except-interface fast-dns-retry filter-rr group host-record hostsdir ignore-address \
    interface interface-name ipset listen-address local-ttl log- max- min- mx- naptr-record \
    neg-ttl nftset no-dhcp-interface no-dhcpv4-interface no-dhcpv6-interface pid-file port \
    port-limit ptr-record pxe- query-port ra-param rebind-domain-ok resolv-file rev-server \
    servers-file shared-network srv-host synth-domain tag-if tftp- trust-anchor txt-record user";

/// Those of dnsmasq that need no value.
const SWITCHES: &str = "\
    add-mac add-subnet all-servers bind-dynamic bind-interfaces bogus-priv clear-on-reload \
    dhcp-authoritative dhcp-fqdn dhcp-no-override dhcp-rapid-commit dhcp-sequential-ip \
    dns-loop-detect dnssec-check-unsigned dnssec-debug dnssec-no-timecheck domain-needed \
    enable-dbus enable-ra enable-tftp enable-ubus expand-hosts keep-in-foreground leasefile-ro \
    local-service localise-queries log-async log-debug log-dhcp log-queries no-daemon no-hosts \
    no-ident no-negcache no-ping no-poll no-resolv no-round-robin proxy-dnssec quiet-dhcp \
    quiet-dhcp6 quiet-ra read-ethers rebind-localhost-ok stop-dns-rebind strict-order strip-mac \
    strip-subnet tftp-no-fail tftp-secure use-stale-cache";

/// The clauses and attributes of unbound.
const UNBOUND: &str = "\
    access-control access-control- add-holddown aggressive-nsec allow-notify answer-cookie \
    auth-zone auto-trust-anchor-file backend cache- cachedb caps- chroot client-subnet- control- \
    cookie- define-tag del-holddown delay-close deny-any directory disable- discard-timeout \
    dns64- dnscrypt dnscrypt- dnstap dnstap- do- domain-insecure ede ede- edns- \
    extended-statistics fallback-enabled fast-server- for-downstream for-upstream forward- \
    harden- hide- http- https-port identity ignore-cd-flag include include-toplevel \
    incoming-num-tcp infra- insecure-lan-zones interface interface- ip- ipsecmod- jostle-timeout \
    keep-missing key-cache- log- logfile master max- minimal-responses module-config msg- \
    name neg-cache-size nsid num- outbound-msg-retry outgoing- pad- permit-small-holddown \
    pidfile port prefer- prefetch prefetch-key primary private- proxy-protocol-port python \
    python-script qname- quic- ratelimit ratelimit- redis- remote-control response-ip \
    response-ip- root- rpz rpz- rrset- send-client-subnet serve- server server- shm- so- ssl- \
    statistics- stream-wait-size stub- tags target-fetch-policy tcp- tls- trust-anchor \
    trust-anchor- trusted-keys-file udp- unblock-lan-zones unknown-server-time-limit \
    unwanted-reply-threshold url use- username val- verbosity version view view-first wait-limit \
    wait-limit- zonefile zonemd-";

pub(super) fn is_of_dnsmasq(setting: &[u8]) -> bool {
    matches!(setting, b"address" | b"local" | b"server")
        || has(DNSMASQ, setting)
        || is_switch(setting)
}

pub(super) fn is_switch(setting: &[u8]) -> bool {
    matches!(setting, b"dnssec" | b"filterwin2k")
        || setting.contains(&b'-') && has(SWITCHES, setting)
}

pub(super) fn is_of_unbound(setting: &[u8]) -> bool {
    setting.starts_with(b"local-") || has(UNBOUND, setting)
}

fn has(names: &str, setting: &[u8]) -> bool {
    let mut names = names.split(' ').map(str::as_bytes);
    names.any(|name| if name.ends_with(b"-") { setting.starts_with(name) } else { setting == name })
}
