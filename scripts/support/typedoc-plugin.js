import { Application, Converter, ReflectionKind } from 'typedoc';

// Of the types that are not exported, the reference shows those that a public signature names, such as options. The
// types behind those are machinery.
function keepNamedSupportingTypes(app, project) {
  const entryPoints = project.children;
  const supporting = entryPoints.flatMap(
    (module) => module.getChildByName([app.options.getValue('internalModule')]) ?? [],
  );
  const exported = entryPoints.flatMap((module) => module.children).filter((child) => !supporting.includes(child));
  const named = new Set();
  JSON.stringify(app.serializer.toObjectsOptional(exported), (key, value) => {
    if (value?.type === 'reference' && !['inheritedFrom', 'overwrites'].includes(key)) named.add(value.name);
    return value;
  });
  for (const type of supporting.flatMap((module) => module.children ?? []))
    if (!named.has(type.name)) project.removeReflection(type);
}

// Typedoc's own check of members would also want a comment on each part of an inline type, such as `{ items; total }`.
function checkMembers(app, project) {
  const { Accessor, ClassOrInterface, Function, Method, Module, Property } = ReflectionKind;
  for (const member of project.getReflectionsByKind(Function | Method | Property | Accessor)) {
    const { parent } = member;
    const isSupporting = member.getFullName().includes(app.options.getValue('internalModule'));
    if (isSupporting || !parent.kindOf(ClassOrInterface | Module)) continue;
    if (![member, ...member.getAllSignatures()].some((part) => part.hasComment()))
      app.logger.validationWarning(`${member.getFriendlyFullName()} does not have any documentation`);
  }
}

/** The entry point of this typedoc plugin. */
export function load(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => keepNamedSupportingTypes(app, project), -1000);
  app.on(Application.EVENT_VALIDATE_PROJECT, (project) => checkMembers(app, project));
}
