import { camelCase, TableRecord, type Generated } from 'tablerecord';

abstract class ChinookRecord extends TableRecord {
  static readonly databaseFieldName = camelCase;
}

export class Artist extends ChinookRecord {
  static readonly databaseTableName = 'Artist';
  static readonly albums = this.hasMany(() => Album);
  static readonly tracks = this.hasManyThrough(this.albums, () => Album.tracks);

  artistId!: Generated<number>;
  name!: string | null;
}

export class Album extends ChinookRecord {
  static readonly databaseTableName = 'Album';
  static readonly artist = this.belongsTo(() => Artist);
  static readonly tracks = this.hasMany(() => Track);

  albumId!: Generated<number>;
  title!: string;
  artistId!: number;
}

export class Track extends ChinookRecord {
  static readonly databaseTableName = 'Track';
  static readonly album = this.belongsTo(() => Album);
  static readonly artist = this.hasOneThrough(this.album, () => Album.artist);

  trackId!: Generated<number>;
  name!: string;
  albumId!: number | null;
  milliseconds!: number;
}

export class Playlist extends ChinookRecord {
  static readonly databaseTableName = 'Playlist';
  static readonly entries = this.hasMany(() => PlaylistTrack);
  static readonly tracks = this.hasManyThrough(this.entries, () => PlaylistTrack.track);

  playlistId!: Generated<number>;
}

export class PlaylistTrack extends ChinookRecord {
  static readonly databaseTableName = 'PlaylistTrack';
  static readonly track = this.belongsTo(() => Track);

  playlistId!: number;
  trackId!: number;
}

export class Employee extends ChinookRecord {
  static readonly databaseTableName = 'Employee';
  static readonly manager = this.belongsTo(() => Employee, { key: 'manager' });
  static readonly reports = this.hasMany(() => Employee, { key: 'reports' });

  employeeId!: Generated<number>;
  lastName!: string;
  hireDate!: Date | null;
}
