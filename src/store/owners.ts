/** Whose rights apply to something that has an owner. */
export interface Actor {
  user: string;
  /** Patois keeps no directory: whoever vouches for the user names these too. */
  groups?: readonly string[];
  /** Reaches everyone's objects. */
  isAdmin?: boolean;
}
