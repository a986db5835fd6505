import { lookup as systemLookup } from "node:dns/promises";
import type { LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { ProviderError } from "./errors.ts";

export type Resolver = (hostname: string) => Promise<{ address: string; family: number }[]>;

export interface Guard {
  /** Refuses what can be refused without looking the name up. */
  check(url: URL): void;
  /** Resolves a name for a connection. The addresses vetted are the ones used, so a second answer cannot differ. */
  lookup: LookupFunction;
}

const refused = (host: string): ProviderError =>
  new ProviderError(
    "permanent",
    "private-address",
    `${host} is a private address. To allow it, list it under network.allow_private in the config.`,
  );

/** Keeps addresses that callers supply off private networks. `allowed` lists host names, addresses and CIDR ranges. */
export function createGuard(
  allowed: readonly string[],
  resolve: Resolver = (hostname) => systemLookup(hostname, { all: true }),
): Guard {
  const names = new Set(allowed.map((entry) => entry.toLowerCase()));
  const ranges = allowed.flatMap((entry) => {
    const range = ipaddr.isValid(entry) ? `${entry}/${entry.includes(":") ? 128 : 32}` : entry;
    return ipaddr.isValidCIDR(range) ? [ipaddr.parseCIDR(range)] : [];
  });

  function isOpen(text: string): boolean {
    const address = ipaddr.process(text);
    return (
      address.range() === "unicast" ||
      ranges.some((range) => range[0].kind() === address.kind() && address.match(range))
    );
  }

  return {
    check({ protocol, hostname }) {
      if (protocol !== "http:" && protocol !== "https:")
        throw new ProviderError("permanent", "bad-address", "Only http and https addresses can be called.");
      const host = hostname.replace(/^\[|\]$/g, "");
      const isPrivate = ipaddr.isValid(host)
        ? !isOpen(host)
        : /(?:^|\.)localhost\.?$/.test(host) && !names.has(host) && !isOpen("127.0.0.1");
      if (isPrivate) throw refused(host);
    },

    lookup(hostname, { all }, callback) {
      resolve(hostname).then(
        (addresses) => {
          const [first] = addresses;
          const isAllowed = names.has(hostname) || addresses.every(({ address }) => isOpen(address));
          if (!first || !isAllowed) callback(refused(hostname), []);
          else if (all) callback(null, addresses);
          else callback(null, first.address, first.family);
        },
        (error) => callback(error, []),
      );
    },
  };
}
