#include "deck/keywords.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "files/text.hpp"
#include "readers/lines.hpp"

namespace conetrace::deck {
namespace {

enum class Effect {
  followed,
  followed_in_abaqus,  ///< CalculiX passes over it
  makes_nodes,         ///< Abaqus makes or moves nodes by it, and CalculiX passes over it
  not_followed,
  none  ///< It is in the matrices or has no part in them, as a material, a load, a procedure or an output
};

struct Keyword {
  Effect effect = Effect::none;
  /// Those that are followed or have no effect. With "*", any.
  std::string_view parameters = "*";
};

using Keywords = std::map<std::string_view, Keyword>;

std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t start = 0; start < text.size(); start += words.back().size() + 1) {
    words.push_back(text.substr(start, text.find(' ', start) - start));
  }
  return words;
}

constexpr std::string_view shell_parameters =
    "ELSET MATERIAL COMPOSITE NODALTHICKNESS OFFSET ORIENTATION CONTROLS POISSON SECTIONINTEGRATION TEMPERATURE LAYUP "
    "STACKDIRECTION THICKNESSMODULUS SYMMETRIC DENSITY";

constexpr std::string_view without_effect =
    "ACOUSTICMEDIUM ADAPTIVEMESH ADAPTIVEMESHCONTROLS AMPLITUDE ANISOTROPICHYPERELASTIC ANNEAL ASSEMBLY BASEMOTION "
    "BIAXIALTESTDATA BOUNDARYF BUCKLE BULKVISCOSITY CAPHARDENING CAPPLASTICITY CECHARGE CECURRENT CENTROID CFD CFILM "
    "CFLUX CHANGEFRICTION CHANGEMATERIAL CHANGEPLASTIC COMBINEDTESTDATA COMPLEXFREQUENCY CONCRETE "
    "CONCRETECOMPRESSIONDAMAGE CONCRETECOMPRESSIONHARDENING CONCRETEDAMAGEDPLASTICITY CONCRETETENSIONDAMAGE "
    "CONCRETETENSIONSTIFFENING CONDUCTIVITY CONNECTORBEHAVIOR CONNECTORDAMPING CONNECTORELASTICITY CONNECTORLOAD "
    "CONSTRAINT CONSTRAINTCONTROLS CONTACTCONTROLS CONTACTFILE CONTACTOUTPUT CONTACTPRINT CONTACTSTABILIZATION "
    "CONTOURINTEGRAL CONTROLS CORRELATION CORRELATIONLENGTH COUPLEDTEMPERATURE-DISPLACEMENT CRACKPROPAGATION CRADIATE "
    "CREEP CRUSHABLEFOAM CRUSHABLEFOAMHARDENING CYCLICHARDENING DAMAGEEVOLUTION DAMAGEINITIATION DAMAGESTABILIZATION "
    "DAMPING DAMPINGCONTROLS DASHPOT DEFORMATIONPLASTICITY DEPVAR DESIGNRESPONSE DESIGNVARIABLES DFLUX DIAGNOSTICS "
    "DIELECTRIC DIFFUSIVITY DIRECTCYCLIC DISTRIBUTION DISTRIBUTIONTABLE DLOAD DRUCKERPRAGER DRUCKERPRAGERHARDENING "
    "DSFLUX DSLOAD DYNAMIC DYNAMICTEMPERATURE-DISPLACEMENT ELECTRICALCONDUCTIVITY ELECTROMAGNETICS ELEMENTMATRIXOUTPUT "
    "ELEMENTOUTPUT ELFILE ELPRINT ENDASSEMBLY ENDLOADCASE ENDSTEP ENERGYFILE ENERGYOUTPUT ENERGYPRINT EOS EQUATIONF "
    "EXPANSION FACEPRINT FAILSTRAIN FAILSTRESS FEASIBLEDIRECTION FIELD FILEFORMAT FILEOUTPUT FILM FILMPROPERTY FILTER "
    "FIXEDMASSSCALING FLEXIBLEBODY FLUIDCONSTANTS FLUIDSECTION GAPCONDUCTANCE GAPHEATGENERATION GAPRADIATION "
    "GEOMETRICCONSTRAINT GEOMETRICTOLERANCE GEOSTATIC GLOBALDAMPING GREEN HCF HEADING HEATGENERATION HEATTRANSFER "
    "HOURGLASSSTIFFNESS HYPERELASTIC HYPERFOAM HYPOELASTIC HYSTERESIS INCREMENTATIONOUTPUT INELASTICHEATFRACTION "
    "INERTIARELIEF INITIALCONDITIONS INITIALSTRAININCREASE INTEGRATEDOUTPUT INTEGRATEDOUTPUTSECTION LATENTHEAT "
    "LOADCASE "
    "MAGNETICPERMEABILITY MASSFLOW MATRIXCHECK MATRIXOUTPUT MODALDAMPING MODALDYNAMIC MODALFILE MODALOUTPUT MODALPRINT "
    "MOHRCOULOMB MOHRCOULOMBHARDENING MONITOR MULLINSEFFECT NETWORKMPC NOANALYSIS NOCOMPRESSION NODEFILE NODEOUTPUT "
    "NODEPRINT NOTENSION OBJECTIVE ORIENTATION OUTPUT PARAMETER PERMEABILITY PHYSICALCONSTANTS PIEZOELECTRIC "
    "PLANARTESTDATA PLASTIC POTENTIAL PREPRINT PRINT PSD-DEFINITION RADIATE RANDOMFIELD RANDOMRESPONSE RATEDEPENDENT "
    "REBAR REBARLAYER RELEASE RESPONSESPECTRUM RETAINEDEIGENMODES RETAINEDNODALDOFS ROBUSTDESIGN ROTARYINERTIA "
    "SECTIONCONTROLS SECTIONFILE SECTIONPOINTS SECTIONPRINT SELECTEIGENMODES SENSITIVITY SFILM SHEARCENTER "
    "SHEARTESTDATA "
    "SOILS SOLUTIONTECHNIQUE SOLVERCONTROLS SPECIFICGASCONSTANT SPECIFICHEAT SPECTRUM SPRING SRADIATE STATIC "
    "STEADYSTATEDYNAMICS SUBSTRUCTURELOADCASE SUBSTRUCTUREMATRIXOUTPUT TEMPERATURE TIMEPOINTS TRANSFORMF "
    "TRANSVERSESHEARSTIFFNESS TRS UELPROPERTY UNCOUPLEDTEMPERATURE-DISPLACEMENT UNIAXIALTESTDATA UNITSYSTEM "
    "USERDEFINEDFIELD USERELEMENT USERMATERIAL USEROUTPUTVARIABLES USERSECTION VALUESATINFINITY VARIABLEMASSSCALING "
    "VIEWFACTOR VISCO VISCOELASTIC VISCOSITY VOLUMETRICTESTDATA";

const Keywords& all_keywords() {
  static const Keywords table = [] {
    constexpr Effect followed = Effect::followed;
    Keywords all{
        {"NODE", {followed, "NSET INPUT SYSTEM"}},
        {"ELEMENT", {followed, "TYPE ELSET INPUT"}},
        {"NSET", {followed, "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED"}},
        {"ELSET", {followed, "ELSET GENERATE INSTANCE INTERNAL UNSORTED"}},
        {"SURFACE", {followed, "NAME TYPE COMBINE CROP INTERNAL TRIM FILLETRADIUS"}},
        {"SOLIDSECTION",
         {followed, "ELSET MATERIAL NODALTHICKNESS ORIENTATION CONTROLS COMPOSITE STACKDIRECTION LAYUP"}},
        {"SHELLSECTION", {followed, shell_parameters}},
        {"SHELLGENERALSECTION", {followed, shell_parameters}},
        {"MEMBRANESECTION", {followed, shell_parameters}},
        {"NODALTHICKNESS", {followed, "INPUT GENERATE"}},
        {"TRANSFORM", {followed, "NSET TYPE"}},
        {"BOUNDARY",
         {followed,
          "OP AMPLITUDE TIMEDELAY LOADCASE USER FIXED TYPE MASSFLOW SUBMODEL STEP DATASET BASENAME REAL "
          "IMAGINARY INC SCALE TIMESCALE"}},
        {"EQUATION", {followed, "INPUT REMOVE REMOVEALL"}},
        {"MPC", {followed, "INPUT"}},
        {"RIGIDBODY", {followed, "NSET ELSET PINNSET TIENSET REFNODE ROTNODE ANALYTICALSURFACE ISOTHERMAL DENSITY"}},
        {"COUPLING", {followed, "CONSTRAINTNAME REFNODE SURFACE ORIENTATION"}},
        {"KINEMATICCOUPLING", {followed, "REFNODE ORIENTATION"}},
        {"DISTRIBUTINGCOUPLING", {followed, "ELSET"}},
        {"TIE",
         {followed,
          "NAME POSITIONTOLERANCE ADJUST TYPE NOROTATION NOTHICKNESS TIEDNSET CYCLICSYMMETRY MULTISTAGE "
          "FLUIDPERIODIC FLUIDCYCLIC"}},
        {"CONTACTPAIR", {followed, "INTERACTION TYPE ADJUST SMALLSLIDING TIED NOTHICKNESS CPSET TRACKING"}},
        {"SURFACEINTERACTION", {followed, "NAME"}},
        {"SURFACEBEHAVIOR", {followed, "PRESSURE-OVERCLOSURE PENALTY DIRECT AUGMENTEDLAGRANGE NOSEPARATION"}},
        {"CLEARANCE", {followed, "MASTER SLAVE MAIN SECONDARY VALUE"}},
        {"MODELCHANGE", {followed, "TYPE ADD REMOVE ACTIVATE MECHSTRAINTORESIDUAL"}},
        {"PART", {Effect::followed_in_abaqus, "NAME"}},
        {"INSTANCE", {Effect::followed_in_abaqus, "NAME PART"}},
    };
    const auto add = [&](Effect effect, std::string_view names) {
      for (const std::string_view name : words_of(names)) all.emplace(name, Keyword{effect});
    };
    add(followed,
        "STEP FREQUENCY MATRIXGENERATE SUBSTRUCTUREGENERATE RESTART MATERIAL ELASTIC DENSITY MASS BEAMSECTION "
        "BEAMGENERALSECTION NONSTRUCTURALMASS CLOAD FOUNDATION KINEMATIC DISTRIBUTING PRE-TENSIONSECTION FRICTION GAP "
        "CONTACTDAMPING CHANGESURFACEBEHAVIOR CONTACT CONTACTINCLUSIONS CONTACTEXCLUSIONS CONTACTPROPERTYASSIGNMENT "
        "CONTACTINTERFERENCE COHESIVEBEHAVIOR");
    add(Effect::followed_in_abaqus, "SYSTEM ENDPART ENDINSTANCE");
    add(Effect::makes_nodes,
        "NGEN NFILL NCOPY NMAP ELGEN ELCOPY IMPERFECTION IMPORT SYMMETRICMODELGENERATION PARAMETERSHAPEVARIATION");
    // They are listed so that they are not taken for a longer or a shorter form of another.
    add(Effect::not_followed,
        "ADJUST CHANGESOLIDSECTION CONNECTORSECTION CYCLICSYMMETRYMODEL EMBEDDEDELEMENT FASTENER MATRIX MATRIXINPUT "
        "MATRIXASSEMBLE NORMAL REFINEMESH SELECTCYCLICSYMMETRYMODES SHELLTOSOLIDCOUPLING SUBMODEL SUBSTRUCTUREPROPERTY "
        "SURFACEPROPERTYASSIGNMENT SURFACESECTION SURFACESMOOTHING");
    add(Effect::none, without_effect);
    return all;
  }();
  return table;
}

/// CalculiX compares only as many letters as a name has, while Abaqus takes any start that fits just one.
std::optional<std::string_view> full_word(std::string_view given, const std::vector<std::string_view>& names,
                                          Dialect dialect) {
  std::vector<std::string_view> fitting;
  for (const std::string_view name : names) {
    if (name == given) return name;
    if (dialect == Dialect::calculix ? given.starts_with(name) : name.starts_with(given)) fitting.push_back(name);
  }
  if (fitting.empty() || (dialect == Dialect::abaqus && fitting.size() > 1)) return std::nullopt;
  return *std::ranges::max_element(fitting, {}, &std::string_view::size);
}

std::optional<std::string_view> full_keyword(std::string_view given, Dialect dialect) {
  static const std::vector<std::string_view> names = [] {
    std::vector<std::string_view> all;
    for (const auto& [name, keyword] : all_keywords()) all.push_back(name);
    return all;
  }();
  if (all_keywords().contains(given)) return given;
  const std::optional<std::string_view> name = full_word(given, names, dialect);
  // These few CalculiX wants to end where they do, and the last two it does not have.
  const bool must_be_whole =
      name == "SURFACE" || name == "GAP" || name == "TRANSFORM" || name == "CONTACT" || name == "MATRIX";
  return must_be_whole && dialect == Dialect::calculix ? std::nullopt : name;
}

/// Gives each complaint once, at its first place.
class Complaints {
 public:
  explicit Complaints(std::vector<std::string>& warnings) : warnings_(&warnings) {}
  void add(const Card& card, const std::string& complaint) {
    if (given_.insert(plain_name(complaint)).second) warnings_->push_back(card.line.message(complaint));
  }

 private:
  std::vector<std::string>* warnings_;
  std::set<std::string> given_;
};

void spell_parameters(Card& card, const Keyword& keyword, Dialect dialect, Complaints& complaints) {
  if (keyword.parameters == "*") return;
  const std::vector<std::string_view> known = words_of(keyword.parameters);
  std::map<std::string, std::string> spelt;
  for (const auto& [given, value] : card.parameters) {
    if (given.empty()) continue;
    if (const auto name = full_word(given, known, dialect)) {
      spelt[std::string(*name)] = value;
    } else {
      complaints.add(
          card, fmt::format("the parameter {} of {} is not followed", files::excerpt(given), written_keyword(card)));
    }
  }
  card.parameters = std::move(spelt);
}

}  // namespace

std::string written_keyword(const Card& card) {
  return files::excerpt(readers::upper_case(card.line.fields()[0]));
}

std::vector<Card> followed_cards(const std::vector<Card>& cards, Dialect dialect, std::vector<std::string>& warnings) {
  const bool is_calculix = dialect == Dialect::calculix;
  Complaints complaints(warnings);
  std::vector<Card> followed;
  for (const Card& given : cards) {
    const std::optional<std::string_view> name = full_keyword(given.keyword, dialect);
    const Keyword keyword = name ? all_keywords().at(*name) : Keyword{Effect::not_followed};
    const std::string written = written_keyword(given);
    if (keyword.effect == Effect::none) continue;
    if (!name || keyword.effect == Effect::not_followed) {
      complaints.add(given, written + " is not followed. What it does to nodes, areas, supports or axes is left out");
    } else if (is_calculix && keyword.effect != Effect::followed) {
      // A part that is placed just as it is defined comes to the same.
      if (keyword.effect == Effect::makes_nodes || !given.data.empty()) {
        complaints.add(given, written + " is passed over, as CalculiX does");
      }
    } else if (keyword.effect == Effect::makes_nodes) {
      given.line.fail(written + " is not supported: write the file with every node and element listed");
    } else {
      Card& card = followed.emplace_back(given);
      card.keyword = *name;
      spell_parameters(card, keyword, dialect, complaints);
      for (Line& line : card.data) line.is_calculix = is_calculix;
    }
  }
  return followed;
}

}  // namespace conetrace::deck
